"""The International Geothermal Association's standard table of conference papers."""

from portal.formats.iga.reader import read, recognises
from portal.formats.iga.writer import write

__all__ = ["read", "recognises", "write"]
