"""A table and its reading to rows. Nothing here guesses."""
