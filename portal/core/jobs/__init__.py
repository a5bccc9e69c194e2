"""Background jobs, from a queue in the database."""
