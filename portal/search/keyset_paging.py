"""Keyset paging, for reading a catalogue that may change meanwhile: by number or by change."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sqlalchemy import Select, case, func, select, true
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.viewer import PUBLIC
from portal.catalog.visibility import once_public, visible
from portal.search.compiled_query import CompiledQuery
from portal.search.entries import get_entries
from portal.search.query import Query, Sort
from portal.search.results import FacetName, Hit, Results
from portal.search.service import search, select_matches

SORTABLES: dict[str, Any] = {
    "id": ListingRow.catno,
    "title": ListingRow.title,
    "year": ListingRow.year,
    "scale": ListingRow.scale,
    "released": ListingRow.released,
    "updated": ChangeRow.at,
}


class SortKey(NamedTuple):
    """One of `SORTABLES` to sort by."""

    name: str
    descending: bool = False


BY_NUMBER = (SortKey("id"),)
_SORTS: dict[tuple[SortKey, ...], Sort] = {
    BY_NUMBER: "catno",
    (SortKey("id", True),): "-catno",
    (SortKey("title"),): "title",
    (SortKey("title", True),): "-title",
    (SortKey("year", True),): "year",
    (SortKey("released", True),): "released",
}


class Cursor(NamedTuple):
    """A place in the order of changes. An entry that changes moves to its end."""

    position: int = 0
    catno: int = 0


@dataclass(frozen=True, slots=True)
class Change:
    """The last change to an entry that the public has seen. It says nothing of the content."""

    bookmark: Cursor
    at: dt.datetime


def high_water_mark(db: Session) -> dt.datetime:
    """A moment before which every change can now be read. This ends the transaction.

    A change is timed just before it commits, under a lock; so this waits for that lock.
    """
    acquire_lock(db, Lock.COMMIT_ORDER, shared=True)
    moment: dt.datetime = db.execute(select(func.clock_timestamp())).scalar_one()
    db.commit()
    return moment


def sorted_page(
    db: Session,
    query: Query,
    keys: tuple[SortKey, ...],
    *,
    offset: int = 0,
    limit: int,
    facets: Sequence[FacetName] = (),
    sortables: Mapping[str, Any] = SORTABLES,
) -> Results:
    """The public's search in an order of the protocols; with no keys, in the query's own."""
    if not keys or keys in _SORTS:
        query = replace(query, sort=_SORTS[keys]) if keys else query
        return search(db, query, PUBLIC, offset=offset, limit=limit, facets=facets)
    chosen = select_matches(db, query, PUBLIC)
    if any(key.name == "updated" for key in keys):
        chosen = _with_changes(chosen)
    columns = [(sortables[key.name], key.descending) for key in keys]
    order = [(column.desc() if down else column.asc()).nulls_last() for column, down in columns]
    catnos = db.scalars(chosen.order_by(*order, ListingRow.catno).offset(offset).limit(limit))
    return replace(_filled(db, query, list(catnos), limit, facets), offset=offset)


def page_after(
    db: Session, query: Query, after: int, limit: int, facets: Sequence[FacetName] = ()
) -> tuple[Results, int | None]:
    """The matches with the next catalogue numbers, and the number to go on after, if any."""
    chosen = select_matches(db, query, PUBLIC).where(ListingRow.catno > after)
    catnos = list(db.scalars(chosen.order_by(ListingRow.catno).limit(limit + 1)))
    last = catnos[limit - 1] if 0 < limit < len(catnos) else None
    return _filled(db, query, catnos[:limit], limit, facets), last


def changes(
    db: Session,
    query: Query,
    after: Cursor,
    limit: int,
    since: dt.datetime | None = None,
    before: dt.datetime | None = None,
) -> list[Change]:
    """The next changes after a cursor, in commit order.

    Of the matches, and of all that are public no longer: what those say now is not told.
    """
    first = case((ChangeRow.position == after.position, after.catno), else_=0)
    entries = (
        select(EntryRow.catno)
        .join(ListingRow, ListingRow.catno == EntryRow.catno)
        .where(EntryRow.changed == ChangeRow.id, EntryRow.catno > first)
        .where(CompiledQuery(db, query, PUBLIC).exact | once_public())
        .order_by(EntryRow.catno)
        .limit(limit)
        .lateral()
    )
    chosen = select(ChangeRow.position, entries.c.catno, ChangeRow.at)
    chosen = chosen.join_from(ChangeRow, entries, true()).where(
        ChangeRow.position >= after.position,
        ChangeRow.at >= since if since else true(),
        ChangeRow.at < before if before else true(),
    )
    rows = db.execute(chosen.order_by(ChangeRow.position, entries.c.catno).limit(limit))
    return [Change(Cursor(position or 0, catno), at) for position, catno, at in rows]


def last_change(db: Session, catno: int) -> Change | None:
    """The latest change to an entry that is or was public."""
    chosen = _with_changes(select(ListingRow.catno, ChangeRow.position, ChangeRow.at))
    row = db.execute(
        chosen.where(ListingRow.catno == catno, visible(PUBLIC) | once_public())
    ).first()
    return Change(Cursor(row.position, catno), row.at) if row else None


def first_change_time(db: Session) -> dt.datetime | None:
    return db.scalar(select(func.min(ChangeRow.at)))


def change_times(db: Session, first: int, last: int) -> list[tuple[int, dt.datetime]]:
    """When each public entry in a range of catalogue numbers last changed."""
    chosen = _with_changes(select(ListingRow.catno, ChangeRow.at))
    chosen = chosen.where(visible(PUBLIC), ListingRow.catno.between(first, last))
    chosen = chosen.where(EntryRow.catno.between(first, last)).order_by(ListingRow.catno)
    return [(catno, at) for catno, at in db.execute(chosen)]


def count_by_block(db: Session, size: int) -> dict[int, int]:
    """How many public entries each block of so many catalogue numbers holds."""
    block = (ListingRow.catno // size).label("block")
    counted = select(block, func.count()).where(visible(PUBLIC)).group_by("block")
    return dict(db.execute(counted.order_by("block")).all())


def _with_changes(chosen: Select[*tuple[Any, ...]]) -> Select[*tuple[Any, ...]]:
    chosen = chosen.join_from(ListingRow, EntryRow, EntryRow.catno == ListingRow.catno)
    return chosen.join(ChangeRow, ChangeRow.id == EntryRow.changed)


def _filled(
    db: Session, query: Query, catnos: list[int], limit: int, facets: Sequence[FacetName]
) -> Results:
    hits = [Hit(entry) for entry in get_entries(db, catnos, PUBLIC)]
    return replace(search(db, query, PUBLIC, limit=0, facets=facets), hits=hits, limit=limit)
