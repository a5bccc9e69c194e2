"""Text: cleaning it, and the forms in which it is compared."""
