"""OGC API Records and Features, at `/api`."""
