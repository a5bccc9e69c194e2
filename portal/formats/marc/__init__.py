"""MARC 21 bibliographic records, as MARCXML. `portal.formats.marc.binary` reads ISO 2709."""

from portal.formats.marc.reader import parse_record, read, recognises
from portal.formats.marc.writer import element, write

__all__ = ["element", "parse_record", "read", "recognises", "write"]
