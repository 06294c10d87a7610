"""One module for each step of a review. A page takes its own forms, and shows their faults."""
