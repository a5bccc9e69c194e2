"""Dumping the tables into a tar file. `portal.core.backup` adds the files, and restores both."""
