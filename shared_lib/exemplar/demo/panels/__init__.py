"""One module a filter, named after it, whose `panel()` applies it to a sample."""
