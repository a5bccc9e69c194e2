"""Readers and writers of metadata formats, one module each. No database, no Flask."""
