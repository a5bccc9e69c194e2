"""Reduces the packages of map data to what is drawn. `hatch_build.py` runs it on installing."""
