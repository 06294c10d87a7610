"""The last stage: word, draw and lay out the results."""
