"""The one rule on whose work an entry is: who its names stand for, and their units then."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Text, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.labels import key_of
from portal.catalog.people.models import AssignmentRow, VariantRow
from portal.catalog.people.persons import memberships_of
from portal.catalog.people.units import Units
from portal.core.db.arrays import among
from portal.formats.record import Author, Entry, Role

WRITERS: tuple[Role, ...] = ("author", "compiler")
# A chapter is not the work of the book's editor: these count only where no writer is named.
BYSTANDERS: tuple[Role, ...] = ("editor", "contributor")


class Work(NamedTuple):
    """The parts of an entry that decide who is credited with it."""

    catno: int
    year: int | None
    authors: Sequence[Author]

    @classmethod
    def of(cls, entry: Entry) -> "Work":
        return cls(entry.catno, entry.record.year, entry.record.authors)


@dataclass(frozen=True, slots=True)
class Credit:
    """One author of an entry, with the person and the units that the name stands for."""

    author: Author
    # None for a name that stands for nobody who is listed.
    person: int | None
    # Whether the entry is on this person's list, and on those of `units`.
    counts: bool
    # The person's units in the entry's year, with all that those lie in.
    units: frozenset[int]


def credits_of(db: Session, entry: Entry) -> list[Credit]:
    """The credits of one entry, in the order of its authors."""
    return credits_by_entry(db, [Work.of(entry)])[entry.catno]


def credits_by_entry(db: Session, works: Iterable[Work]) -> dict[int, list[Credit]]:
    """The credits of many works, by catalogue number, in four statements in all."""
    works = list(works)
    keys = list({key_of(author.name) for work in works for author in work.authors})
    variants = select(VariantRow.key, VariantRow.person)
    owners = dict(
        db.execute(variants.where(VariantRow.key == any_(literal(keys, ARRAY(Text))))).all()
    )
    chosen = select(AssignmentRow.__table__).where(
        AssignmentRow.catno == among(work.catno for work in works)
    )
    assigned = {(catno, key): person for catno, key, person in db.execute(chosen)}
    persons = {*owners.values(), *filter(None, assigned.values())}
    memberships = memberships_of(db, persons) if persons else {}
    units = Units(db) if memberships else None

    def credit(work: Work, author: Author, is_written: bool) -> Credit:
        key = key_of(author.name)
        person = assigned.get((work.catno, key), owners.get(key))
        held = [each.unit for each in memberships.get(person or 0, ()) if each.covers(work.year)]
        then = frozenset(unit.id for number in held if units for unit in units.lineage(number))
        return Credit(author, person, not (is_written and author.role in BYSTANDERS), then)

    found = {}
    for work in works:
        is_written = any(author.role in WRITERS for author in work.authors)
        found[work.catno] = [credit(work, author, is_written) for author in work.authors]
    return found
