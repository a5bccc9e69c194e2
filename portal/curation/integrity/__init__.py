"""Checks of the whole catalogue for duplicates, missing fields and lost files."""
