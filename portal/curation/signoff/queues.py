"""Work queues: each officer's, and an initiator's own entries."""

from typing import Any, Literal, get_args

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from portal.catalog.entries import ENTRIES, entry_of
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.permissions import may
from portal.core.accounts.users import User
from portal.curation.signoff.models import ReviewRow
from portal.curation.signoff.release_checks import missing_signoffs
from portal.curation.signoff.state import SignOffState, signoff_states

Queue = Literal["qc", "division", "metadata", "sales", "release"]
OwnList = Literal["returned", "drafts", "sent", "imported"]
QUEUES: tuple[Queue, ...] = get_args(Queue)

IMPORTED = ChangeRow.action.startswith("imported")
_UNRELEASED = EntryRow.status.in_(("draft", "withdrawn"))


def queues_of(db: Session, user: User) -> list[Queue]:
    actions = {name: f"sign-{name}" for name in QUEUES} | {"release": "release-dataset"}
    return [name for name in QUEUES if may(db, user, actions[name])]


def waits_for(now: SignOffState) -> list[Queue]:
    """List the queues that an entry is waiting in."""
    return [*missing_signoffs(now)] or ["sales" if now.entry.record.product else "release"]


def at_stage(db: Session, stage: Literal["submitted", "scheduled"]) -> list[SignOffState]:
    """List the unreleased entries at a stage, longest wait first."""
    chosen = ENTRIES.join(ReviewRow, ReviewRow.catno == EntryRow.catno)
    chosen = chosen.where(ReviewRow.stage == stage, _UNRELEASED)
    return _states(db, chosen.order_by(ReviewRow.at, ReviewRow.catno))


def waiting_for(db: Session, user: User) -> list[SignOffState]:
    if not (own := set(queues_of(db, user))):
        return []
    return [each for each in at_stage(db, "submitted") if own.intersection(waits_for(each))]


def own_entries(
    db: Session, user: User, shelf: OwnList, offset: int, limit: int
) -> tuple[int, list[SignOffState]]:
    """Return the count and one page of a user's own entries, last changed first."""
    mine = select(EntryRow.catno).join(ChangeRow, ChangeRow.id == EntryRow.entered)
    mine = mine.outerjoin(ReviewRow, ReviewRow.catno == EntryRow.catno)
    mine = mine.where(ChangeRow.by == user.name, _UNRELEASED, _on(shelf))
    total = db.scalar(select(func.count()).select_from(mine.subquery())) or 0
    order = (EntryRow.changed.desc(), EntryRow.catno.desc())
    catnos = db.scalars(mine.order_by(*order).offset(offset).limit(limit)).all() if total else []
    return total, _states(db, ENTRIES.where(EntryRow.catno.in_(catnos)).order_by(*order))


def _on(shelf: OwnList) -> ColumnElement[bool]:
    stage = func.coalesce(ReviewRow.stage, "")
    if shelf == "returned":
        return stage == "returned"
    if shelf == "sent":
        return stage.in_(("submitted", "scheduled"))
    idle = stage.not_in(("returned", "submitted", "scheduled"))
    return idle & (IMPORTED if shelf == "imported" else ~IMPORTED)


def _states(db: Session, entries: Select[*tuple[Any, ...]]) -> list[SignOffState]:
    found = [entry_of(row) for row in db.execute(entries)]
    return signoff_states(db, found) if found else []
