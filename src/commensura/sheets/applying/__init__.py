"""The steps that bring each value into the column in which it is read."""
