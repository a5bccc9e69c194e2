"""DataCite's metadata, in JSON. `portal.formats.datacite.in_xml` reads and writes the XML."""

from portal.formats.datacite.reader import parse_record, read, recognises
from portal.formats.datacite.writer import attributes, write

__all__ = ["attributes", "parse_record", "read", "recognises", "write"]
