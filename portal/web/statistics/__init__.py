"""Counting how the catalogue is used, and the staff's pages on how it is doing."""
