"""The half of Exemplar that runs in GIMP's Python. It moves pixels and never computes on them."""
