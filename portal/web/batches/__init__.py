"""Pages for changing many entries at once."""
