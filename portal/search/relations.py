"""Turns the relations that records state into links between entries, in both directions.

A record names another by an identifier or a title. The name is looked up when a page is shown, and
only among what the viewer may see, so it does not matter which record arrived first.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow, OriginRow
from portal.catalog.prepared import sort_title
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.arrays import among
from portal.core.db.row_lookup import parse_id
from portal.core.text.words import plain
from portal.formats.identifiers import MEMBERSHIPS, identifier_key, identifier_keys, relation_keys
from portal.formats.record import Entry, SourceRelation
from portal.search.entries import get_entries
from portal.search.label_filters import label_equals

# Of the entries that name one entry, and of the relations of one entry, so many are looked at.
MAX_LINKS = 50
# What the other entry is to this one. Members are listed on their collection's page instead.
CONVERSE = {
    "has part": "part of",
    "version of": "has version",
    "source": "source of",
    "replaces": "replaced by",
    "replaced by": "replaces",
    "related": "related",
}


@dataclass(slots=True)
class Relations:
    """The links of one entry, by what it is to the others: `replaces`, `source of`, ..."""

    linked: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    # What it names that is not in the catalogue, as far as the viewer can tell.
    unlinked: list[SourceRelation] = field(default_factory=list)

    def add(self, kind: str, other: Entry) -> None:
        if all(each.catno != other.catno for each in self.linked[kind]):
            self.linked[kind].append(other)


def relations_of(db: Session, entry: Entry, viewer: Viewer, site_url: str) -> Relations:
    """The entries that an entry names or that name it, but for collections and their members.

    An entry's address under `site_url` names it too.
    """

    def find(named: SourceRelation, by: int) -> int | None:
        return _addressed(named, site_url) or find_named(db, named, viewer, by)

    found = Relations()
    stated = [each for each in entry.record.relations if each.kind not in MEMBERSHIPS]
    named = {each: find(each, entry.catno) for each in stated[:MAX_LINKS]}
    entries = {e.catno: e for e in get_entries(db, [n for n in named.values() if n], viewer)}
    for each in stated:
        other = entries.get(named.get(each) or 0)
        if other and other.status != "deleted":
            found.add(each.kind if each.kind in CONVERSE else "related", other)
        elif not _addressed(each, site_url):
            found.unlinked.append(each)
    names = (entry.record.title, f"{site_url}/entries/{entry.catno}")
    keys = identifier_keys(entry.record) | set(map(identifier_key, names))
    naming = _seen(db, label_equals(db, "relation", keys), viewer, entry.catno)
    for other in get_entries(db, naming, viewer):
        for each in other.record.relations:
            is_candidate = each.kind not in MEMBERSHIPS and keys & relation_keys(each)
            if is_candidate and find(each, other.catno) == entry.catno:
                found.add(CONVERSE.get(each.kind, "related"), other)
    return found


def find_named(db: Session, named: SourceRelation, viewer: Viewer, by: int = 0) -> int | None:
    """The entry that a relation of the entry `by` names. None unless just one fits.

    Of several that fit, it is the one that came from the same source.
    """
    found: list[int] = []
    if key := identifier_key(named.identifier):
        found = _seen(db, label_equals(db, "identifier", [key]), viewer, by)
    if not found and plain(named.title):
        alike = _seen(db, ListingRow.title == sort_title(named.title), viewer, by)
        found = [n for n, title in titles_of(db, alike) if plain(title) == plain(named.title)]
    # Many catalogues have a record 12.
    is_serial = key.isdecimal() and len(key) < 8 and not named.title
    if found and (len(found) > 1 or is_serial):
        origins = select(OriginRow.catno, OriginRow.issuer)
        rows = db.execute(origins.where(OriginRow.catno == among([by, *found])))
        issuers = dict(rows.all())
        found = [catno for catno in found if issuers.get(catno) == issuers.get(by)]
    return found[0] if len(found) == 1 else None


def titles_of(db: Session, catnos: Iterable[int]) -> list[tuple[int, str]]:
    """The titles of entries that the caller knows to be visible."""
    titles = select(EntryRow.catno, EntryRow.record["title"].astext)
    return [(n, t) for n, t in db.execute(titles.where(EntryRow.catno == among(list(catnos))))]


def _addressed(named: SourceRelation, site_url: str) -> int | None:
    start, _, number = named.identifier.rpartition("/entries/")
    return parse_id(number) if start and start == site_url else None


def _seen(db: Session, test: ColumnElement[bool], viewer: Viewer, but: int) -> list[int]:
    chosen = select(ListingRow.catno).where(test, visible(viewer, by_address=True))
    # Sorted outside, or PostgreSQL may walk the whole table in order of number.
    rows = chosen.where(ListingRow.catno != but).offset(0).subquery()
    return list(db.scalars(select(rows.c.catno).order_by(rows.c.catno).limit(MAX_LINKS)))
