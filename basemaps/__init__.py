"""What lies under the results: the outline, tiles, the gazetteer and standalone maps."""
