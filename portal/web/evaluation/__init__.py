"""Stored queries and their figures."""
