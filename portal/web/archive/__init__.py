"""The archive's pages and its API."""
