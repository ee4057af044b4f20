"""One wrapper for each menu entry, named after it. Its `plan(request)` reads what the filter needs."""
