"""ISO 19115-3, the XML of ISO 19115-1 and of today's ANZLIC records. Read only."""

from portal.formats import iso, xml
from portal.formats.iso import parse_record, read
from portal.formats.source import Source

__all__ = ["parse_record", "read", "recognises"]


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    return iso.has_record(opening) and "/19115/-3/mdb/" in opening
