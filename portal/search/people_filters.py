"""Filters on persons and units.

The index knows an entry's names, which settles nearly all. The few entries where a name alone may
mislead (one was reassigned, or is only an editor's) are put to `portal.catalog.people.credits`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from sqlalchemy import ColumnElement, Integer, all_, and_, false, literal, or_, select, union
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.people.credits import BYSTANDERS, Credit, Work, credits_by_entry
from portal.catalog.people.models import AssignmentRow, MembershipRow, VariantRow
from portal.catalog.people.persons import resolve_persons
from portal.catalog.people.units import Units
from portal.core.db.arrays import among
from portal.formats.record import Author
from portal.search.label_filters import has_label

Clause = ColumnElement[bool]


def by_persons(db: Session, persons: Iterable[str]) -> Clause:
    """The entry is the work of any of these persons."""
    numbers = {row.id for text in persons for row in resolve_persons(db, text)}
    labels = [label for own in _labels(db, numbers).values() for label in own]
    return _corrected(db, has_label(labels), numbers, lambda credit: credit.person in numbers)


def by_units(db: Session, units: Iterable[str]) -> Clause:
    """The entry is by someone who was then in any of these units, or in one inside them."""
    tree, row = Units(db), MembershipRow
    numbers = {unit.id for text in units for unit in tree.meant(text)}
    chosen = select(row.person, row.first_year, row.last_year)
    members = db.execute(chosen.where(row.unit == among(tree.within(numbers)))).all()
    persons = {member.person for member in members}
    labels = _labels(db, persons)
    spans: dict[tuple[int | None, int | None], list[int]] = defaultdict(list)
    for person, first, last in members:
        spans[first, last] += labels[person]
    named = or_(false(), *(_during(has_label(held), *span) for span, held in spans.items()))
    return _corrected(db, named, persons, lambda credit: not numbers.isdisjoint(credit.units))


def _during(test: Clause, first: int | None, last: int | None) -> Clause:
    year = ListingRow.year
    ends = [*([year >= first] if first else []), *([year <= last] if last else [])]
    return and_(test, year.is_not(None), *ends) if ends else test


def _labels(db: Session, persons: Collection[int]) -> defaultdict[int, list[int]]:
    is_same = (LabelRow.kind == "author") & (LabelRow.key == VariantRow.key)
    chosen = select(VariantRow.person, LabelRow.id).join(LabelRow, is_same)
    found = defaultdict(list)
    for person, label in db.execute(chosen.where(VariantRow.person == among(persons))):
        found[person].append(label)
    return found


def _corrected(
    db: Session, named: Clause, persons: Collection[int], is_wanted: Callable[[Credit], bool]
) -> Clause:
    if not persons:
        return false()
    authors = EntryRow.record["authors"]
    keys = select(VariantRow.key).where(VariantRow.person == among(persons))
    doubtful = union(
        select(AssignmentRow.catno).where(AssignmentRow.key.in_(keys)),
        select(AssignmentRow.catno).where(AssignmentRow.person == among(persons)),
        select(ListingRow.catno)
        .join(EntryRow, EntryRow.catno == ListingRow.catno)
        .where(named, or_(*(authors.contains([{"role": role}]) for role in BYSTANDERS))),
    )
    if not (catnos := set(db.scalars(doubtful))):
        return named
    said = select(EntryRow.catno, EntryRow.record["year"], authors)
    works = (
        Work(catno, year, [Author(**each) for each in names or ()])
        for catno, year, names in db.execute(said.where(EntryRow.catno == among(catnos)))
    )
    theirs = {
        catno
        for catno, credits in credits_by_entry(db, works).items()
        if any(credit.counts and is_wanted(credit) for credit in credits)
    }
    kept = named & (ListingRow.catno != all_(literal(list(catnos - theirs), ARRAY(Integer))))
    return or_(kept, ListingRow.catno == among(theirs))
