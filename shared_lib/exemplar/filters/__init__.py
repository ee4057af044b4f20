"""The public functions: checks, documentation, and a few calls into the methods."""
