"""The files attached to entries."""
