"""Searching inside attached and archived files."""
