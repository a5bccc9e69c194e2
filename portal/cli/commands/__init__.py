"""One module a command. Each exposes `command`, whose docstring is its help."""
