"""What two or more methods need. Nothing here knows of a particular filter."""
