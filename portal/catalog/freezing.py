"""When an entry or its fields can no longer be edited, as sign-off moves it along."""

from collections.abc import Collection

from sqlalchemy import Integer, Text, column, select, table, union
from sqlalchemy.orm import Session

from portal.core.db.arrays import among
from portal.formats.record import FLAGS, Entry

# By name, since their models are in a package above this one.
_REVIEW = table("review", column("catno", Integer), column("stage", Text), column("by", Text))
_SIGNOFF = table("signoff", column("catno", Integer), column("step", Text))


def frozen(db: Session, entry: Entry) -> bool:
    """Whether an entry has passed out of its initiator's hands."""
    if entry.status in ("published", "deleted"):
        return True
    signed = select(_SIGNOFF.c.step).filter_by(catno=entry.catno, step="metadata")
    if db.scalar(signed):
        return True
    turn = db.execute(select(_REVIEW.c.stage, _REVIEW.c.by).filter_by(catno=entry.catno)).first()
    stage, by = turn or ("", "")
    if entry.status == "withdrawn" and stage not in ("returned", "submitted", "scheduled"):
        return (stage, by) != ("withdrawn", entry.entered_by)
    return stage == "scheduled"


def fixed_fields(entry: Entry) -> tuple[str, ...]:
    """The fields that cannot change while an entry is public, since they chose its path there."""
    return FLAGS if entry.status == "published" else ()


def under_review(db: Session, catnos: Collection[int]) -> set[int]:
    """The entries that were sent for sign-off, signed or released, which no import may change."""
    chosen = among(catnos)
    turned = select(_REVIEW.c.catno).where(_REVIEW.c.catno == chosen)
    signed = select(_SIGNOFF.c.catno).where(_SIGNOFF.c.catno == chosen)
    return set(db.scalars(union(turned, signed))) if catnos else set()
