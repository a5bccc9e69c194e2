"""Signing in, one's own account, and the administrator's list of users."""
