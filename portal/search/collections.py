"""Collections and series: what they are called, and where their members lie.

A collection is known by the name that its members give it, which is an identifier or a title. Its
own record may be missing.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import TextClause, func, select, text
from sqlalchemy.orm import Session

from portal.catalog.index.labels import key_of, numbers_of
from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.formats.identifiers import collection_names, identifier_key
from portal.formats.record import Entry, SourceRelation
from portal.search.compiled_query import CompiledQuery
from portal.search.entries import get_entries
from portal.search.label_filters import label_equals
from portal.search.query import Query
from portal.search.relations import find_named
from spatial.rectangle import Rectangle

MAX_DRAWN = 1_500
MAX_NAMES = 8

# For each name: the one visible entry that has it as an identifier, and what a member calls it.
# MATERIALIZED makes PostgreSQL use the index, and not scan the table for a first member.
_TITLES = """
    SELECT
        (SELECT min(record ->> 'title') FROM listing JOIN entry USING (catno)
         WHERE labels && ARRAY(SELECT id FROM label WHERE kind = 'identifier' AND key = given.code)
             AND {seen} HAVING count(*) = 1),
        (WITH members AS MATERIALIZED (
            SELECT catno FROM listing WHERE {seen} AND labels && ARRAY(
                SELECT id FROM label WHERE kind = 'collection' AND key = given.key))
         SELECT record -> 'relations' FROM entry WHERE catno = (SELECT catno FROM members LIMIT 1))
    FROM unnest(CAST(:codes AS text[]), CAST(:keys AS text[])) WITH ORDINALITY
        AS given (code, key, place) ORDER BY place
"""


@dataclass(frozen=True, slots=True)
class Collection:
    """A collection or series."""

    # All that its members call it.
    names: tuple[str, ...]
    # Empty where only its identifier is known.
    title: str
    entry: Entry | None = None


def find_collection(db: Session, name: str, viewer: Viewer) -> Collection:
    """The collection that members call by this name, with its own entry if that is in sight."""
    catno = find_named(db, SourceRelation("", name, name), viewer)
    for entry in get_entries(db, [catno] if catno else [], viewer):
        others = [each for each in names_of(db, entry, viewer) if key_of(each) != key_of(name)]
        return Collection((name, *others), entry.record.title, entry)
    return Collection((name,), titles(db, [name], viewer)[name])


def names_of(db: Session, entry: Entry, viewer: Viewer) -> list[str]:
    """The names by which members name this entry as their collection."""
    record = entry.record
    own = {key_of(name) for name in collection_names(record)}
    said = [*(each.value for each in record.identifiers), record.doi, record.title]
    names = {key_of(name): name for name in said[-MAX_NAMES:] if name and key_of(name) not in own}
    if not numbers_of(db, "collection", names.values()):
        return []
    return [
        name
        for name in names.values()
        if _has_members(db, name, viewer)
        and find_named(db, SourceRelation("", name, name), viewer) == entry.catno
    ]


def titles(db: Session, names: Sequence[str], viewer: Viewer) -> dict[str, str]:
    """The title of each collection, or "" where nothing but its identifier is known."""
    if not names:
        return {}
    values = {"codes": list(map(identifier_key, names)), "keys": list(map(key_of, names))}
    rows = db.execute(_titles(viewer), values)
    found = {}
    for name, (title, relations) in zip(names, rows, strict=True):
        stated = (
            each.get("title", "")
            for each in relations or ()
            if key_of(each.get("identifier", "")) == key_of(name)
        )
        found[name] = title or next(stated, name)
    return found


@functools.cache
def _titles(viewer: Viewer) -> TextClause:
    seen = visible(viewer, by_address=True).compile(compile_kwargs={"literal_binds": True})
    return text(_TITLES.format(seen=f"({seen})"))


def member_extents(db: Session, query: Query, viewer: Viewer) -> tuple[list[Rectangle], bool]:
    """The different bounding rectangles of the matches, and whether there are more."""
    edges = (ListingRow.west, ListingRow.south, ListingRow.east, ListingRow.north)
    chosen = select(*edges).where(CompiledQuery(db, query, viewer).indexed, edges[0].is_not(None))
    first = chosen.group_by(*edges).order_by(func.min(ListingRow.catno)).limit(MAX_DRAWN + 1)
    found = [Rectangle(*row) for row in db.execute(first).all()]  # type: ignore[arg-type]
    return found[:MAX_DRAWN], len(found) > MAX_DRAWN


def _has_members(db: Session, name: str, viewer: Viewer) -> bool:
    members = select(ListingRow.catno).where(label_equals(db, "collection", [name]))
    return bool(db.scalar(select(members.where(visible(viewer)).exists())))
