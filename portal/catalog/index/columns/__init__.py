"""The columns of the search index that each process holds in memory, for counting."""
