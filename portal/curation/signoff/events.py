"""The audit log of the sign-off workflow, and the stage changes that write to it."""

from collections.abc import Sequence
from typing import Literal

from sqlalchemy import delete, func, insert, select
from sqlalchemy.dialects.postgresql import insert as upsert
from sqlalchemy.orm import Session

from portal.curation.signoff.models import ReviewEventRow, ReviewRow, SignOffRow
from portal.formats.record import Entry

# Who the history names for what a job did. No user can have this name.
SYSTEM = "system"

Turn = Literal["submitted", "returned", "scheduled", "published", "withdrawn"]
Action = Turn | Literal["signed", "revoked", "warned", "kept", "culled"]


def log(
    db: Session, entries: Sequence[Entry], action: Action, by: str, note: str = "", step: str = ""
) -> None:
    """Add an event for each entry to the audit log."""
    common = {"action": action, "step": step, "by": by, "note": note}
    if entries:
        rows = [{"catno": entry.catno, "revision": entry.revision, **common} for entry in entries]
        db.execute(insert(ReviewEventRow), rows)


def set_stage(db: Session, entries: Sequence[Entry], stage: Turn, by: str, note: str = "") -> None:
    """Move entries, which the caller has locked, to another stage."""
    if not entries:
        return
    values = {"stage": stage, "by": by, "reason": note}
    moved = upsert(ReviewRow).on_conflict_do_update(
        index_elements=["catno"], set_={**values, "at": func.now()}
    )
    db.connection().execute(moved, [{"catno": entry.catno, **values} for entry in entries])
    log(db, entries, stage, by, note)


def remove_signoffs(db: Session, entries: Sequence[Entry], step: str, by: str) -> None:
    chosen = delete(SignOffRow).filter_by(step=step)
    chosen = chosen.where(SignOffRow.catno.in_([entry.catno for entry in entries]))
    gone = set(db.scalars(chosen.returning(SignOffRow.catno)))
    log(db, [entry for entry in entries if entry.catno in gone], "revoked", by, step=step)


def events_of(db: Session, catno: int) -> list[ReviewEventRow]:
    """List an entry's events, latest first."""
    own = select(ReviewEventRow).where(ReviewEventRow.catno == catno)
    return list(db.scalars(own.order_by(ReviewEventRow.id.desc())))
