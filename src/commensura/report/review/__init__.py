"""The whole review as one manuscript, from the results of its analyses."""
