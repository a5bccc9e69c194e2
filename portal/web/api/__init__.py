"""The standard protocols, as thin layers on the one search."""
