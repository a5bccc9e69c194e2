"""Redirects from the numbers of merged entries."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.models import MergeRow


def merged_into(db: Session, catno: int) -> int | None:
    """The entry that this one was merged into, if any."""
    return db.scalar(select(MergeRow.successor).where(MergeRow.catno == catno))


def merged_from(db: Session, catno: int) -> list[int]:
    """The entries that were merged into this one."""
    earlier = select(MergeRow.catno).where(MergeRow.successor == catno)
    return list(db.scalars(earlier.order_by(MergeRow.catno)))
