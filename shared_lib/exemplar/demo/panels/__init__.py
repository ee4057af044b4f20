"""One module for each filter, named after it, whose `panel()` applies it to a sample."""
