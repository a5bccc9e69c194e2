"""Changing, publishing or withdrawing all the entries that a search finds."""
