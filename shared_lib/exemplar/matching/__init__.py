"""Searches for similar patches, and the solvers that choose among them."""
