"""Other catalogues: harvesting them, and searching them side by side."""
