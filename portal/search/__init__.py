"""The one search: a query as a value, its SQL, ranking and facets."""
