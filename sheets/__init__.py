"""The sheet grids: numbering rules, names, and lookup by name or position."""
