"""The protocols: thin layers on the one search."""
