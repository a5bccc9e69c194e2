"""Mirroring peers, checking stored files against their checksums, and repairing them."""
