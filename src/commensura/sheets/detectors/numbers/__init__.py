"""Three tests of what a column is that need no words: reconcile, split and compare."""
