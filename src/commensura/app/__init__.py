"""The local app of `commensura open`. Its only state is the review's files."""
