"""Routes that return a PDF."""
