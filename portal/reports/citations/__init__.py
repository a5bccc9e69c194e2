"""Any search as a bibliography, in a built-in or an uploaded style."""
