"""A filter's dialog. Only an interactive run imports this, and with it GTK."""
