"""DataCite's metadata, in JSON. `portal.formats.datacite_xml` has the XML."""

from portal.formats.datacite.writer import attributes, write

__all__ = ["attributes", "write"]
