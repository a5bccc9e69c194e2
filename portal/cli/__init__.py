"""The `graticule` command."""
