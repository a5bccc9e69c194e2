"""Research evaluation: stored queries, run for units and years."""
