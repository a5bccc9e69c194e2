"""OGC API Records: GeoJSON features, read from any catalogue and written without loss."""

from portal.formats.ogc_records.reader import read, reading_of, recognises
from portal.formats.ogc_records.writer import feature, write

__all__ = ["feature", "read", "reading_of", "recognises", "write"]
