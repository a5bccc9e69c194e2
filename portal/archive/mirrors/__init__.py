"""Keeping the archive whole: checking stored files, mirroring peers, and repairing from them."""
