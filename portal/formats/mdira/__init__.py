"""The import files of Alaska's MDIRA bibliography index: one reference a line, parted by pipes."""

from portal.formats.mdira.reader import read, recognises
from portal.formats.mdira.writer import write

__all__ = ["read", "recognises", "write"]
