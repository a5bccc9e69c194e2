"""The administrator's integrity checks."""
