"""Entries, how they are saved, and who may see them."""
