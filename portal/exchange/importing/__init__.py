"""Bulk loading, with a report of what was rejected."""
