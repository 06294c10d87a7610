"""The numbered versions of a living review, and what changed between them."""
