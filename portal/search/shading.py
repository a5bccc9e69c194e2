"""How many matches each sheet has, for shading the grid."""

from collections.abc import Iterable
from dataclasses import replace

from sqlalchemy.orm import Session

from portal.catalog import tallies
from portal.catalog.viewer import Viewer
from portal.search.matching import Matching
from portal.search.query import Query
from sheets.sheet import Sheet
from spatial.antimeridian import enclose


def sheet_counts(
    db: Session, query: Query, viewer: Viewer, sheets: Iterable[Sheet]
) -> dict[str, int]:
    """By `series:id`, what a click on each sheet would find. The query's own place is ignored."""
    if not (listed := list(sheets)):
        return {}
    filters = replace(query.anywhere(), sort="fit")
    if filters == Query() and not viewer.staff:
        counts = tallies.tallied(db, listed)
    else:
        around = enclose(sheet.rectangle for sheet in listed)
        nearby = replace(filters, bbox=around, relation="intersects", match="rectangle")
        counts = tallies.counted(db, listed, Matching(db, nearby, viewer).quick).tolist()
    return {sheet.key: count for sheet, count in zip(listed, counts, strict=True)}
