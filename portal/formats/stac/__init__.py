"""STAC, the SpatioTemporal Asset Catalog: its catalogues, collections and items."""

from portal.formats.stac.reader import parse_record, read, recognises
from portal.formats.stac.writer import item, write

__all__ = ["item", "parse_record", "read", "recognises", "write"]
