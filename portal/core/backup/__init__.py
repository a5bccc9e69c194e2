"""Backups of the database and the file store. `docs/backup.md` describes the format."""
