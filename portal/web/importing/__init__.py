"""Pages for importing through the browser."""
