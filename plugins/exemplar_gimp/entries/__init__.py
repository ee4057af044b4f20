"""One wrapper a menu entry, named after it. Its `plan(request)` reads what the filter needs."""
