"""Work that is done later, from a queue in the database."""
