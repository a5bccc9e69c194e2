"""Geometry alone: rectangles, the antimeridian, repair, CRS and GIS files."""
