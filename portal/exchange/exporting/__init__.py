"""Exports a search to a file or a GeoDataFrame."""
