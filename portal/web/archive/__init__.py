"""The archive's pages and its API."""

from portal.web.archive import api, deposits, registering, reviewing, uploads, versions
from portal.web.archive.routes import blueprint

__all__ = ["api", "blueprint", "deposits", "registering", "reviewing", "uploads", "versions"]
