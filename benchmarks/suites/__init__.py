"""One module a family of filters, whose `rows(images)` yields the lines of its report."""
