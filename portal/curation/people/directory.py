"""Searching and listing persons."""

from collections.abc import Iterable

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.catalog.people.models import PersonRow, VariantRow
from portal.catalog.spelling import is_spelt
from portal.core.db.arrays import among
from portal.core.text.umlauts import both_ways


def find_persons(db: Session, typed: str, offset: int, limit: int) -> tuple[list[PersonRow], int]:
    """Return one page of the persons whose names match the typed words, and their total."""
    chosen = select(PersonRow).filter_by(successor=None)
    if starts := both_ways(typed)[:10]:
        variants, named = (
            select(person).where(
                *(is_spelt(row.key, row.name, *start, "(^| ){}".format) for start in starts)
            )
            for row, person in ((VariantRow, VariantRow.person), (PersonRow, PersonRow.id))
        )
        chosen = chosen.where(PersonRow.id.in_(variants.union(named.correlate(None))))
    total = db.execute(select(func.count()).select_from(chosen.subquery())).scalar_one()
    page = chosen.order_by(PersonRow.key, PersonRow.id).offset(offset).limit(limit)
    return list(db.scalars(page)), total


def persons_numbered(db: Session, numbers: Iterable[int | None]) -> dict[int, PersonRow]:
    chosen = select(PersonRow).where(PersonRow.id == among(filter(None, numbers)))
    return {person.id: person for person in db.scalars(chosen)}
