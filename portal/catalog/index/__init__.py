"""The search index: what searches read, derived from each entry as it is saved."""
