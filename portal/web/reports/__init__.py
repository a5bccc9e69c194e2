"""Routes that answer with a PDF."""
