"""Metadata templates, their form and validation, and the preview of a dataset's table."""
