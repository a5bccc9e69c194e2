"""Finding persons and their memberships. `portal.curation.people` changes them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.index.labels import MAX_KEY, key_of
from portal.catalog.people.models import MembershipRow, PersonRow, VariantRow
from portal.catalog.spelling import is_spelt
from portal.core.db.arrays import among
from portal.core.db.row_lookup import parse_id, row_by_id
from portal.core.text.umlauts import spelt_out
from portal.core.text.words import plain

_ORCID = re.compile(
    r"(?:(?:https?://)?(?:www\.)?orcid\.org/|orcid(?: id)?:? ?)?"
    r"([0-9]{4})[-‐‑– ]?([0-9]{4})[-‐‑– ]?([0-9]{4})[-‐‑– ]?([0-9]{3}[0-9x])/?",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Membership:
    """A person's years in a unit."""

    unit: int
    first_year: int | None = None
    last_year: int | None = None

    def covers(self, year: int | None) -> bool:
        """Whether it includes a year. No year falls only into a membership without years."""
        if year is None:
            return self.first_year is None and self.last_year is None
        return (self.first_year or year) <= year <= (self.last_year or year)


def person_by_id(db: Session, number: int) -> PersonRow | None:
    """The person with this id. That of a merged person leads to the one that remains."""
    row = row_by_id(db, PersonRow, number)
    return db.get(PersonRow, row.successor) if row and row.successor else row


def resolve_persons(db: Session, text: str) -> list[PersonRow]:
    """The persons that a search means by an id, an ORCID or a name, which namesakes share."""
    if (number := parse_id(text)) is not None:
        return [row] if (row := person_by_id(db, number)) else []
    if orcid := parse_orcid(text):
        return list(db.scalars(select(PersonRow).filter_by(orcid=orcid)))
    owner = select(VariantRow.person).filter_by(key=key_of(text)).scalar_subquery()
    named = (PersonRow.key == key_of(text)) | (PersonRow.id == owner)
    standing = select(PersonRow).where(named, PersonRow.successor.is_(None))
    return list(db.scalars(standing.order_by(PersonRow.id))) or _spelt_otherwise(db, text)


def _spelt_otherwise(db: Session, name: str) -> list[PersonRow]:
    if not 0 < len(plain(name)) <= MAX_KEY:
        return []
    typed = (plain(name), plain(spelt_out(name)), "^{}$".format)
    owners = select(VariantRow.person).where(is_spelt(VariantRow.key, VariantRow.name, *typed))
    named = is_spelt(PersonRow.key, PersonRow.name, *typed) | PersonRow.id.in_(owners)
    standing = select(PersonRow).where(named, PersonRow.successor.is_(None))
    return list(db.scalars(standing.order_by(PersonRow.id)))


def person_of_user(db: Session, name: str) -> int | None:
    """The id of the person who is linked to an account, if any."""
    return db.scalar(select(PersonRow.id).filter_by(account=name))


def variants_of(db: Session, person: int) -> list[VariantRow]:
    """The names that a person publishes under."""
    return list(db.scalars(select(VariantRow).filter_by(person=person).order_by(VariantRow.key)))


def memberships_of(db: Session, persons: Iterable[int]) -> dict[int, list[Membership]]:
    """The memberships of each person, earliest first."""
    row, found = MembershipRow, defaultdict(list)
    chosen = select(row.person, row.unit, row.first_year, row.last_year)
    chosen = chosen.where(row.person == among(persons))
    for person, unit, *years in db.execute(chosen.order_by(row.first_year.nulls_first(), row.id)):
        found[person].append(Membership(unit, *years))
    return found


def members_of(db: Session, units: Iterable[int]) -> list[tuple[PersonRow, Membership]]:
    """The past and present members of these units, without those of their subunits."""
    row = MembershipRow
    chosen = select(PersonRow, row.unit, row.first_year, row.last_year).join(row)
    chosen = chosen.where(row.unit == among(units)).order_by(PersonRow.key, row.first_year)
    return [(person, Membership(unit, *years)) for person, unit, *years in db.execute(chosen)]


def parse_orcid(text: str) -> str | None:
    """An ORCID in its usual form, if the text looks like one. Its check digit is not tested."""
    found = _ORCID.fullmatch(text.strip())
    return "-".join(found.groups()).upper() if found else None
