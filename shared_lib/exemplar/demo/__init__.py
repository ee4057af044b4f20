"""`exemplar demo`: every filter on sample pictures."""
