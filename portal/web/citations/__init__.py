"""Bibliographies, the citation of one entry, and the styles."""
