"""The survey's own site: its pages, its menu, and what it has switched off."""
