"""Pages that export a search, and the coverage page."""
