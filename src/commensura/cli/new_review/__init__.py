"""The files that `commensura init` writes."""
