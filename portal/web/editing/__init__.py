"""The staff's pages for entries: the list, the form, history, corrections and merging."""
