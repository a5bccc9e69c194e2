"""The criteria that a stored query can test. Weights are left out, as that would reveal them."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import lazy_gettext as _
from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.publication_rules import venues
from portal.catalog.authorities.tables import TABLES, VENUE_CLASSES
from portal.catalog.index.labels import Kind, key_of, numbers_of
from portal.catalog.people.persons import resolve_persons
from portal.catalog.people.units import Units
from portal.catalog.sheets.cache import grids
from portal.core.errors import BadInputError
from portal.formats.record import FLAGS
from portal.reports.evaluation.publications import Publication
from portal.search.parameters import parse_query
from portal.search.query import Query

# What one value comes to: searches, any of which may find an entry, or a test of one.
Filter = list[Query] | Callable[[Publication], bool]
# Whether it holds for the units that a figure is about.
UnitTest = Callable[[Publication, Collection[int]], bool]
Reader = Callable[[Session, str], Filter]


@dataclass(frozen=True, slots=True)
class Criterion:
    """Something that a condition can test, and how its value is parsed."""

    label: str
    read: Reader | None = None
    for_units: UnitTest | None = None
    # Empty for one that takes no value.
    example: str = ""
    # The authority table that offers values, or the values themselves.
    table: str = ""
    offers: tuple[str, ...] = ()


def _unknown(value: str) -> BadInputError:
    return BadInputError(str(_("“%(value)s” was not found in the catalogue.", value=value[:80])))


def _searched(parameter: str, fixed: str = "") -> Reader:
    return lambda db, value: [parse_query([(parameter, fixed or value)], grids(db))]


def _listed(label: str, kind: Kind, table: str, example: str) -> Criterion:
    """A query that names a value goes on finding it after it is renamed or merged."""

    def read(db: Session, value: str) -> Filter:
        names = {value}
        if row := find_value(db, TABLES[table], value):
            former = select(AuthorityRow.name).filter_by(successor=row.id)
            names = {row.name, *db.scalars(former)}
        elif not numbers_of(db, kind, names):
            raise _unknown(value)
        if kind in ("project", "source"):
            names = {f'"{name}"' for name in names}
        return [parse_query([(kind, name)], grids(db)) for name in names]

    return Criterion(label, read, example=example, table=table)


def _person(db: Session, value: str) -> Filter:
    if not resolve_persons(db, value):
        raise _unknown(value)
    return [Query(persons=(value,))]


def _unit(db: Session, value: str) -> Filter:
    if not Units(db).meant(value):
        raise _unknown(value)
    return [Query(units=(value,))]


def _venue_class(db: Session, value: str) -> Filter:
    for name, label in VENUE_CLASSES.items():
        if key_of(value) in (name, key_of(label)):
            return lambda each: each.venue is not None and each.venue.media_class == name
    raise _unknown(value)


def _venue_rank(db: Session, value: str) -> Filter:
    if key_of(value) not in {key_of(venue.rank) for venue in venues(db).values()}:
        raise _unknown(value)
    return lambda each: each.venue is not None and key_of(each.venue.rank) == key_of(value)


def _equal(field: str) -> Reader:
    return lambda db, value: lambda each: key_of(getattr(each.record, field)) == key_of(value)


def _holds(test: Callable[[Publication], object]) -> Reader:
    return lambda db, value: lambda each: bool(test(each))


def _between(number_of: Callable[[Publication], int | None]) -> Reader:
    def read(db: Session, value: str) -> Filter:
        found = re.fullmatch(r"([0-9]{0,6})(?: ?([-–]) ?([0-9]{0,6}))?", value)
        if found and (found[1] or found[3]):
            least, most = int(found[1] or 0), int((found[3] if found[2] else found[1]) or 10**6)
            if least <= most:
                return lambda each: (n := number_of(each)) is not None and least <= n <= most
        raise BadInputError(str(_("Enter a number or a range: 4, 4-10, 4- or -10.")))

    return read


CRITERIA: dict[str, Criterion] = {
    # The publication
    "type": _listed(_("Type"), "type", "types", "Journal article; Book"),
    "subtype": _listed(_("Subtype"), "subtype", "subtypes", "Bulletin"),
    "flag": Criterion(
        _("Marked as"),
        lambda db, value: _searched("flag")(db, value.lower()),
        example="publication",
        offers=FLAGS,
    ),
    "theme": _listed(_("Theme"), "theme", "themes", "Geophysics"),
    "project": _listed(_("Project"), "project", "projects", "Mount Isa Inlier"),
    "title": Criterion(_("Words in the title"), _searched("title"), example="gravity survey"),
    "words": Criterion(_("Words anywhere"), _searched("q"), example="gold OR copper"),
    "year": Criterion(_("Year"), _searched("year"), example="2020-"),
    "pages": Criterion(_("Number of pages"), _between(lambda each: each.pages), example="4-"),
    "language": Criterion(_("Language"), _equal("language"), example="en; English"),
    "degree": Criterion(_("Degree"), _equal("degree"), example="PhD"),
    "sheet": Criterion(_("Map sheet"), _searched("sheet"), example="SF54-01"),
    "scale": Criterion(_("Scale"), _searched("scale"), example="25000-100000"),
    "validated": Criterion(_("Validated"), _searched("validated", "yes")),
    "located": Criterion(_("With a footprint"), _searched("located", "yes")),
    "doi": Criterion(_("With a DOI"), _holds(lambda each: each.record.doi)),
    "isbn": Criterion(_("With an ISBN"), _holds(lambda each: each.record.isbn)),
    "issn": Criterion(_("With an ISSN"), _holds(lambda each: each.record.issn)),
    "file": Criterion(_("With an attached file"), _holds(lambda each: each.record.attachments)),
    # Its medium
    "source": _listed(_("Journal, conference or series"), "source", "venues", "Ground Water"),
    "class": Criterion(
        _("Class of medium"), _venue_class, example="journal", offers=tuple(VENUE_CLASSES)
    ),
    "rank": Criterion(_("Rank of medium"), _venue_rank, example="Refereed"),
    "publisher": Criterion(_("Publisher"), _equal("publisher"), example="Springer"),
    # Its authors
    "person": Criterion(_("Person"), _person, example="Smith, J.G."),
    "unit": Criterion(_("Unit of any author"), _unit, example="Geophysics"),
    "authors": Criterion(
        _("Number of authors"), _between(lambda each: len(each.writers)), example="1-3"
    ),
    "outsider": Criterion(
        _("With an outside author"),
        _holds(lambda each: any(not writer.units for writer in each.writers)),
    ),
    "written": Criterion(
        _("Written in the unit"),
        for_units=lambda each, units: any(w.units.intersection(units) for w in each.writers),
    ),
    "first": Criterion(
        _("First-authored in the unit"),
        for_units=lambda each, units: any(w.units.intersection(units) for w in each.writers[:1]),
    ),
    "supervised": Criterion(
        _("Supervised in the unit"),
        for_units=lambda each, units: any(s.units.intersection(units) for s in each.supervisors),
    ),
}
