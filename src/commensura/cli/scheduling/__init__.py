"""The texts that `commensura schedule` prints."""
