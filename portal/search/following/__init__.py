"""Following a search by mail."""
