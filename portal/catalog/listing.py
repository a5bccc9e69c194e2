"""An entry's row in the search index."""

import datetime as dt
from array import array
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from portal.catalog.labels import Label, Numbering
from portal.catalog.prepared import FACET_AUTHORS, Prepared
from portal.record import Status
from portal.store.copying import copy_rows
from portal.store.models.index import STATES, ListingRow
from spatial.extent import Extent

_COLUMNS = [column.name for column in ListingRow.__table__.columns]
_NOWHERE = (False, None, None, None, None, None, None)


class Listed(NamedTuple):
    catno: int
    status: Status
    first_published: dt.date | None
    content: Prepared


def write_listings(db: Session, entries: Sequence[Listed], numbering: Numbering) -> None:
    contents = [entry.content for entry in entries]
    labels = {label: 0 for content in contents for group in content.labels for label in group}
    numbers = numbering.number(labels)
    numbering.note_words(set().union(*(content.words for content in contents)))
    copy_rows(db, "listing", _COLUMNS, (_row(entry, numbers) for entry in entries))


def _row(entry: Listed, numbers: Mapping[Label, int]) -> Sequence[Any]:
    content = entry.content
    facets, authors, others = (
        [*{numbers[label]: 0 for label in group}] for group in content.labels
    )
    return (
        entry.catno,
        STATES[entry.status],
        *(_place(content.extent) if content.extent else _NOWHERE),
        content.record.year,
        content.record.scale,
        content.record.released or entry.first_published,
        array("I", facets).tobytes(),
        array("I", authors[:FACET_AUTHORS]).tobytes(),
        "{" + ",".join(map(str, facets + authors + others)) + "}",
        content.sort_title,
        content.lexemes,
    )


def _place(extent: Extent) -> Sequence[Any]:
    # PostgreSQL refuses a product that is too small to hold, and so small an area is a point.
    area = extent.area if extent.area > 1e-18 else 0.0
    return (extent.boxy, *extent.rectangle.bounds, area, ",".join(map(str, extent.reach.bounds)))
