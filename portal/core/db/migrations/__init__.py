"""Alembic migrations: one straight chain, each revision named by the number of its file."""
