"""One module a library, as in gi."""
