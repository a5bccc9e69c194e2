"""Where the numbers of merged entries lead."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.models import MergeRow


def merged_into(db: Session, catno: int) -> int | None:
    return db.scalar(select(MergeRow.successor).where(MergeRow.catno == catno))


def merged_from(db: Session, catno: int) -> list[int]:
    earlier = select(MergeRow.catno).where(MergeRow.successor == catno)
    return list(db.scalars(earlier.order_by(MergeRow.catno)))
