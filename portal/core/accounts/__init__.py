"""Users, their passwords, sessions and tokens."""
