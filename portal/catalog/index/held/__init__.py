"""The parts of the search index that each process holds in memory. PostgreSQL has the truth."""
