"""OGC API Records: GeoJSON features, read from any catalogue and written without loss."""

from portal.formats.ogc_records.reader import parse_record, read, recognises
from portal.formats.ogc_records.writer import feature, write

__all__ = ["feature", "parse_record", "read", "recognises", "write"]
