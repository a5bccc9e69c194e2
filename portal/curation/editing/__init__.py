"""How users change entries: edits, corrections, history and merges."""
