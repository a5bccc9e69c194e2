"""A search, written to a file."""
