"""What entries lack: the SQL of the `lacks` filter, and the counts of each gap."""

from typing import Any

from sqlalchemy import func, or_, select
from sqlalchemy.dialects.postgresql import array
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.link_checks.models import LinkRow, still_links
from portal.catalog.models import EntryRow
from portal.search.sql import Clause

# The label of each gap, and the keys of a stored record that would fill it.
_KEYS = {
    "abstract": ("No abstract", "abstract", "german_abstract"),
    "extent": ("No footprint", "footprint"),
    "licence": ("No licence", "licence"),
    "authors": ("No author", "authors"),
    "year": ("No year", "year"),
    "type": ("No type", "type"),
    "subjects": ("No theme or keyword", "themes", "keywords", "german_keywords"),
    "access": ("No link or file", "links", "attachments", "doi"),
}
DEAD_LINK = "working-link"
GAPS = {name: row[0] for name, row in _KEYS.items()} | {DEAD_LINK: "Has a dead link"}


def lacks(db: Session, names: tuple[str, ...]) -> Clause:
    """The entry has any of these gaps. It reads every record, so it is for staff alone."""
    found = select(EntryRow.catno).where(or_(*map(_test, names)))
    return ListingRow.catno.in_(found.correlate(None))


def count_gaps(db: Session) -> dict[str, dict[str, int]]:
    """Count the entries of each status that have each gap, and under "" all of them."""
    # Each test would decompress the record anew. This does so once, and OFFSET keeps it so.
    unpacked = EntryRow.record.concat(func.jsonb_build_object()).label("record")
    kept = select(EntryRow.catno, EntryRow.status, unpacked).where(EntryRow.status != "deleted")
    each = kept.offset(0).subquery().c
    tests = (func.count().filter(_test(name, each.catno, each.record)) for name in GAPS)
    rows = db.execute(select(each.status, func.count(), *tests).group_by(each.status))
    return {status: dict(zip(("", *GAPS), found, strict=True)) for status, *found in rows}


def fields_in_use(db: Session) -> set[str]:
    """The names of the fields that any entry has filled in."""
    keys = select(func.jsonb_object_keys(EntryRow.record)).where(EntryRow.status != "deleted")
    return set(db.scalars(keys.distinct()))


def _test(name: str, catno: Any = EntryRow.catno, record: Any = EntryRow.record) -> Clause:
    if name == DEAD_LINK:
        dead = select(EntryRow.catno).join_from(LinkRow, EntryRow, still_links())
        test: Clause = catno.in_(dead.where(LinkRow.state == "dead").correlate(None))
    else:
        test = ~record.has_any(array(_KEYS[name][1:]))
    return test
