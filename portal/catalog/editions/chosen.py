"""Reading the works that staff chose."""

from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.editions.models import ChosenWorkRow
from portal.core.db.arrays import among


def chosen_works(db: Session, catnos: Collection[int]) -> dict[int, int]:
    """The chosen work of each of these entries that has one."""
    chosen = select(ChosenWorkRow.catno, ChosenWorkRow.work)
    return dict(db.execute(chosen.where(ChosenWorkRow.catno == among(catnos))).all())
