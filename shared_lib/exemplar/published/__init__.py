"""One module for each paper: its method as printed, with nothing added."""
