"""The catalogue and its portal."""
