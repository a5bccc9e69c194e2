"""Searching by meaning, with a small embedding model. All else works without it."""
