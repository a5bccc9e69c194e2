"""Pages for an entry's attached files."""
