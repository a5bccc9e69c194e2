"""UUIDs of entries: the catalogue's own, and those that their sources gave them."""
