"""Running the checks, keeping what each last found, and dismissing a false pair."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Literal, get_args

from sqlalchemy import delete, func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import NotFoundError
from portal.curation.integrity import (
    duplicate_entries,
    duplicate_persons,
    duplicate_venues,
    lost_files,
    missing_fields,
)
from portal.curation.integrity.findings import Finding
from portal.curation.integrity.models import CheckRow, DismissalRow, FindingRow

Kind = Literal["entries", "persons", "media", "fields", "files"]
KINDS: tuple[Kind, ...] = get_args(Kind)

MAX_FINDINGS = 20_000

_FINDERS: dict[Kind, Callable[[Session], Iterator[Finding]]] = {
    "entries": duplicate_entries.find,
    "persons": duplicate_persons.find,
    "media": duplicate_venues.find,
    "fields": missing_fields.find,
    "files": lost_files.find,
}
# For the checks that find pairs: what has become of whatever was merged or renamed.
PAIRED: dict[Kind, Callable[[Session], dict[str, str]]] = {
    "entries": duplicate_entries.successors,
    "persons": duplicate_persons.successors,
    "media": duplicate_venues.successors,
}


def request_run(db: Session, user: User, kind: Kind) -> bool:
    """Mark a check as waiting. Returns whether to queue a job: False if one is queued already."""
    require(db, user, "check-integrity")
    waiting = {"is_waiting": True, "error": ""}
    upsert = insert(CheckRow).values(kind=kind, **waiting)
    upsert = upsert.on_conflict_do_update(
        index_elements=[CheckRow.kind], set_=waiting, where=~CheckRow.is_waiting
    )
    return db.scalar(upsert.returning(CheckRow.kind)) is not None


def run(db: Session, kind: Kind) -> None:
    """Run a check, and replace the findings of its last run."""
    dismissed = _dismissed(db, kind)
    fresh = (each for each in _FINDERS[kind](db) if frozenset(each[:2]) not in dismissed)
    found = list(islice(fresh, MAX_FINDINGS + 1))
    ended = {"finished": func.clock_timestamp(), "is_cut_short": len(found) > MAX_FINDINGS}
    db.execute(update(CheckRow).filter_by(kind=kind).values(is_waiting=False, **ended))
    db.execute(delete(FindingRow).filter_by(kind=kind))
    # More may have been dismissed while it ran.
    dismissed = _dismissed(db, kind)
    if kept := [each for each in found[:MAX_FINDINGS] if frozenset(each[:2]) not in dismissed]:
        db.execute(insert(FindingRow), [{"kind": kind, **each._asdict()} for each in kept])


def mark_failed(db: Session, cause: str, kind: Kind) -> None:
    """Record that a check's job has failed for good."""
    db.execute(update(CheckRow).filter_by(kind=kind).values(is_waiting=False, error=cause))


def checks(db: Session) -> dict[str, CheckRow]:
    """Return the checks that have ever been started, by kind."""
    return {row.kind: row for row in db.scalars(select(CheckRow))}


def counts(db: Session, table: type[FindingRow | DismissalRow] = FindingRow) -> dict[str, int]:
    return dict(db.execute(select(table.kind, func.count()).group_by(table.kind)).all())


def findings(db: Session, kind: Kind, offset: int, limit: int) -> list[Finding]:
    listed = select(FindingRow).filter_by(kind=kind).order_by(FindingRow.id)
    rows = db.scalars(listed.offset(offset).limit(limit))
    return [Finding(row.first, row.second, row.detail) for row in rows]


def dismissals(db: Session, kind: Kind, offset: int, limit: int) -> list[Finding]:
    """List the dismissed pairs, latest first."""
    row = DismissalRow
    listed = select(row.first, row.second).filter_by(kind=kind)
    listed = listed.order_by(row.at.desc(), row.first, row.second).offset(offset).limit(limit)
    return [Finding(*each) for each in db.execute(listed)]


def dismiss(db: Session, user: User, kind: Kind, first: str, second: str) -> None:
    require(db, user, "check-integrity")
    pair = {"kind": kind, "first": first, "second": second}
    # Takes turns with the end of a run.
    db.get(CheckRow, kind, with_for_update=True)
    if kind in PAIRED and db.scalar(delete(FindingRow).filter_by(**pair).returning(FindingRow.id)):
        db.execute(insert(DismissalRow).values(by=user.name, **pair).on_conflict_do_nothing())
    elif db.get(DismissalRow, pair) is None:
        raise NotFoundError(_("The last check did not find this pair."))


def reinstate(db: Session, user: User, kind: Kind, first: str, second: str) -> None:
    """Undo a dismissal, so that the next run may report the pair again."""
    require(db, user, "check-integrity")
    db.execute(delete(DismissalRow).filter_by(kind=kind, first=first, second=second))


def _dismissed(db: Session, kind: Kind) -> set[frozenset[str]]:
    pairs = db.execute(select(DismissalRow.first, DismissalRow.second).filter_by(kind=kind)).all()
    now = PAIRED[kind](db) if pairs else {}
    return {frozenset(now.get(each, each) for each in pair) for pair in pairs}
