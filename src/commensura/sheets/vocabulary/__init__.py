"""The words that headers and cells use, each concept's once."""
