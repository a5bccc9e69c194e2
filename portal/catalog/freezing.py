"""What freezes when. `portal.signoff` moves entries along; forms and imports ask here."""

from collections.abc import Collection

from sqlalchemy import select, union
from sqlalchemy.orm import Session

from portal.record import FLAGS, Entry
from portal.store.arrays import among
from portal.store.models.signoffs import ReviewRow, SignOffRow


def frozen(db: Session, entry: Entry) -> bool:
    """Whether an entry has passed out of its initiator's hands."""
    if entry.status in ("published", "deleted"):
        return True
    signed = select(SignOffRow.step).filter_by(catno=entry.catno, step="metadata")
    if db.scalar(signed):
        return True
    turn = db.execute(select(ReviewRow.stage, ReviewRow.by).filter_by(catno=entry.catno)).first()
    stage, by = turn or ("", "")
    if entry.status == "withdrawn" and stage not in ("returned", "submitted", "scheduled"):
        return (stage, by) != ("withdrawn", entry.entered_by)
    return stage == "scheduled"


def fixed_fields(entry: Entry) -> tuple[str, ...]:
    """Nobody changes these while an entry is public, since they chose its path to the public."""
    return FLAGS if entry.status == "published" else ()


def under_review(db: Session, catnos: Collection[int]) -> set[int]:
    """Those that were sent for sign-off, signed or released here, which no import may change."""
    chosen = among(catnos)
    turned = select(ReviewRow.catno).where(ReviewRow.catno == chosen)
    signed = select(SignOffRow.catno).where(SignOffRow.catno == chosen)
    return set(db.scalars(union(turned, signed))) if catnos else set()
