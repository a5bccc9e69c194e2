"""What the index holds for a footprint of many points, so that no search reads all of it."""
