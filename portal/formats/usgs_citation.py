"""A record as a reference in the style of the USGS, whose rules are in `csl/styles/usgs.csl`."""

from portal.formats.csl.items import cited
from portal.formats.csl.markup import as_text
from portal.formats.csl.style import built_in_source, compiled
from portal.record import Record


def citation(record: Record) -> str:
    return as_text(compiled(built_in_source("usgs")).reference(cited(record)))
