"""Shapes that visitors upload to search by: reading them, and storing them for a while."""
