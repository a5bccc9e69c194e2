"""Scans, maps and grids: where they lie, their cloud-optimised copies, and tiles of those."""
