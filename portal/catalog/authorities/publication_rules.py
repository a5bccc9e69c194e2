"""What the tables say about publications: what a type needs, how it is cited, what weighs what."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.lookup import find_value, values_of
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import REQUIRABLE, TABLES
from portal.catalog.index.labels import key_of
from portal.formats.csl.items import default_csl_type
from portal.formats.record import Record

# Where each citation format appears. The others may appear anywhere.
_VENUE_CLASS = {
    "article-journal": "journal",
    "article-magazine": "journal",
    "paper-conference": "conference",
    "speech": "conference",
    "book": "publisher",
    "chapter": "publisher",
    "patent": "patent",
}


@dataclass(frozen=True, slots=True)
class Venue:
    """A journal, conference or the like. `weight` takes the right `see-weights` to be shown."""

    id: int
    name: str
    # One of `portal.catalog.authorities.tables.VENUE_CLASSES`, or empty.
    media_class: str
    # The administrators' own name for venues of like standing, such as "Refereed".
    rank: str
    weight: Decimal | None


def venues(db: Session) -> dict[str, Venue]:
    """The venues, by the `key_of` of an entry's source. Former names lead to theirs too."""
    return {
        key: Venue(
            row.id,
            row.name,
            row.details.get("media_class", ""),
            row.details.get("rank", ""),
            Decimal(row.details["weight"]) if "weight" in row.details else None,
        )
        for key, row in _by_key(db, "venues").items()
    }


def unfit_venues(db: Session, type_name: str) -> set[str]:
    """The keys of venues that rule a type out, as a conference does a journal article."""
    kind = citation_formats(db).get(key_of(type_name)) or default_csl_type(type_name)
    if not (fitting := _VENUE_CLASS.get(kind)):
        return set()
    return {key for key, venue in venues(db).items() if venue.media_class not in ("", fitting)}


def citation_formats(db: Session) -> dict[str, str]:
    """The CSL item type, by the `key_of` of each type for which one was chosen."""
    rows = _by_key(db, "types").items()
    return {key: row.details["cited_as"] for key, row in rows if "cited_as" in row.details}


def required_fields(db: Session) -> dict[str, list[str]]:
    """The required fields, by the `key_of` of each type that has any."""
    return {key: names for key, row in _by_key(db, "types").items() if (names := _required(row))}


def required_of(db: Session, type_name: str) -> list[str]:
    """The fields that entries of one type require."""
    row = find_value(db, TABLES["types"], type_name) if type_name else None
    return _required(row) if row else []


def missing_fields(record: Record, required: Iterable[str]) -> dict[str, str]:
    """A message for each required field that a record leaves empty."""
    return {
        name: _(
            "%(field)s: an entry of the type “%(type)s” needs this.",
            field=_(REQUIRABLE[name]),
            type=record.type,
        )
        for name in required
        if not (value := getattr(record, name)) and value != 0
    }


def _required(row: AuthorityRow) -> list[str]:
    return [name for name in row.details.get("required", "").split(", ") if name in REQUIRABLE]


def _by_key(db: Session, table: str) -> dict[str, AuthorityRow]:
    rows = {row.id: row for row in values_of(db, TABLES[table], former=True)}
    return {row.key: rows[row.successor or row.id] for row in rows.values()}
