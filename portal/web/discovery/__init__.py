"""The public pages for finding things: the map, search, entries and sheets."""
