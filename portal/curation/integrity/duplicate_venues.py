"""Journals, conferences and series that go by two names, in their table or in entries.

A finding holds the keys of the two names.
"""

from collections.abc import Callable, Collection, Iterator

from sqlalchemy.orm import Session

from portal.catalog.authorities.publication_rules import venues
from portal.catalog.authorities.tables import TABLES
from portal.catalog.authorities.usage import Use, uses
from portal.catalog.index.labels import key_of
from portal.curation.integrity.findings import Finding, neighbours
from portal.search.duplicates import is_same_source, normalized_terms

REACH = 8

# By the name, from its end, and by its initials, which an abbreviation keeps.
_ORDERS: tuple[Callable[[list[str]], object], ...] = (
    " ".join,
    lambda terms: " ".join(terms)[::-1],
    lambda terms: ([term[0] for term in terms], [term[:3] for term in reversed(terms)]),
)


def find(db: Session) -> Iterator[Finding]:
    terms = {key: normalized_terms(key) for key in venue_uses(db)}
    pairs = {
        (min(pair), max(pair))
        for order in _ORDERS
        for pair in neighbours(sorted(terms, key=lambda key: (order(terms[key]), key)), REACH)
    }
    for one, other in sorted(pairs):
        if is_same_source(terms[one], terms[other]):
            yield Finding(one, other)


def venue_uses(db: Session, keys: Collection[str] | None = None) -> dict[str, Use]:
    """Return the venues in the table or in entries, by key, without former names."""
    used = {key: use for (_parent, key), use in uses(db, TABLES["venues"], keys).items()}
    for key, venue in venues(db).items():
        use = used.pop(key, None)
        if key == key_of(venue.name):
            used[key] = Use(venue.name, None, use.entries if use else 0)
    return used


def successors(db: Session) -> dict[str, str]:
    """Map each venue's key, former ones too, to its current key."""
    return {key: key_of(venue.name) for key, venue in venues(db).items()}
