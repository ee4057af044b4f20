"""The declarations, one module a family of filters. Each module lists its own in `FILTERS`."""
