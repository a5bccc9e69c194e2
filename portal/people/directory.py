"""Lists of persons, for pages."""

from collections.abc import Iterable

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.catalog.people import among
from portal.store.models.people import PersonRow, VariantRow
from portal.words import words


def find_persons(db: Session, typed: str, offset: int, limit: int) -> tuple[list[PersonRow], int]:
    """Some of those with a name whose words begin with the typed ones, and how many there are."""
    chosen = select(PersonRow).filter_by(successor=None)
    if starts := [f"(^| ){word}" for word in words(typed)[:10]]:
        variants = select(VariantRow.person).where(*map(VariantRow.key.regexp_match, starts))
        named = select(PersonRow.id).where(*map(PersonRow.key.regexp_match, starts))
        chosen = chosen.where(PersonRow.id.in_(variants.union(named.correlate(None))))
    total = db.execute(select(func.count()).select_from(chosen.subquery())).scalar_one()
    page = chosen.order_by(PersonRow.key, PersonRow.id).offset(offset).limit(limit)
    return list(db.scalars(page)), total


def persons_numbered(db: Session, numbers: Iterable[int | None]) -> dict[int, PersonRow]:
    chosen = select(PersonRow).where(PersonRow.id == among(filter(None, numbers)))
    return {person.id: person for person in db.scalars(chosen)}
