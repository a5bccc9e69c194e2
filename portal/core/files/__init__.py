"""The one file store. A file is known by its SHA-256 checksum, and never changes."""
