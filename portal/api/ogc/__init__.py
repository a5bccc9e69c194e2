"""OGC API Records and Features, at `/api`."""

from portal.api.ogc import browsing, collections, editing, items, landing, openapi, sheets
from portal.api.ogc.answers import blueprint

__all__ = [
    "blueprint",
    "browsing",
    "collections",
    "editing",
    "items",
    "landing",
    "openapi",
    "sheets",
]
