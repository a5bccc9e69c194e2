"""Graticule for Python programs and notebooks. `docs/exports.md` shows its use."""

from portal.core.errors import GraticuleError
from portal.exchange.exporting.geodataframe import search

__all__ = ["GraticuleError", "search"]
