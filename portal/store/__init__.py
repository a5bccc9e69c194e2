"""Connections, the private cluster, the tables and their migrations."""
