"""The definitions of a survey's own fields, and its choice of facets."""
