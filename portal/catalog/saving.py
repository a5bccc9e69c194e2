"""The one way to save entries, for a form, an API call and an import of a million alike.

It keeps the history, the change log and the search index in step. Who may save is decided by
the callers.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, func, insert, select, text
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.archived import check_change
from portal.catalog.change_log import begin_change
from portal.catalog.entries import load
from portal.catalog.index.models import ListingRow
from portal.catalog.index.writer import IndexedEntry, IndexWriter
from portal.catalog.models import CATNOS, EntryRow, RevisionRow
from portal.catalog.prepared import Prepared
from portal.core.clock import Clock, now, today
from portal.core.db.arrays import among
from portal.core.db.bulk_copy import copy_rows
from portal.core.errors import BadInputError, ConflictError
from portal.formats.record import MAX_CATNO, Entry, Record, Status

# Old numbers may be kept up to here, which leaves room for new ones.
MAX_KEPT_CATNO = MAX_CATNO // 2


@dataclass(frozen=True, slots=True)
class Version:
    """What an entry is to become."""

    record: Record | Prepared
    # None keeps an entry's status, and makes a new one a draft.
    status: Status | None = None
    # None takes the next number. An unused number is given to a new entry.
    catno: int | None = None
    # The revision that the author started from, 0 for none; any other is a conflict.
    based_on: int | None = None


def save(
    db: Session,
    record: Record,
    *,
    by: str,
    action: str = "edited",
    note: str = "",
    status: Status | None = None,
    catno: int | None = None,
    based_on: int | None = None,
    clock: Clock = now,
) -> Entry:
    """Save one entry as a change of its own. `Version` explains the options."""
    change = begin_change(db, by, action, note)
    [saved] = save_all(db, change, [Version(record, status, catno, based_on)], clock=clock)
    return load(db, saved)


def save_all(
    db: Session,
    change: int,
    versions: Sequence[Version],
    indexing: IndexWriter | None = None,
    *,
    clock: Clock = now,
) -> list[int]:
    """Save many entries, or none if any is refused, and return their catalogue numbers in order.

    `clock` is read once: its date decides what may be public, and dates a first publication.
    Whoever passes an `indexing`, to share it between calls, flushes it after the last.
    """
    day = today(clock)
    contents = [
        v.record if isinstance(v.record, Prepared) else Prepared.of(v.record) for v in versions
    ]
    before = _lock(db, [version.catno for version in versions if version.catno is not None])
    check_change(db, change, [catno for catno in before if catno])
    statuses = [
        _check(version, content.record, before.get(version.catno), day)
        for version, content in zip(versions, contents, strict=True)
    ]
    catnos = _number(db, versions)
    new: list[Sequence[Any]] = []
    changed: list[Sequence[Any]] = []
    listed = []
    for catno, status, content in zip(catnos, statuses, contents, strict=True):
        old = before.get(catno)
        first = (old.first_published if old else None) or (day if status == "published" else None)
        shapes = (
            (content.extent.shape.hex(), content.extent.marks.hex()) if content.extent else _NONE
        )
        rest = (change, first, content.json.decode(), *shapes)
        if old:
            changed.append((catno, status, old.revision + 1, old.entered, *rest))
        else:
            new.append((catno, status, 1, change, *rest))
        listed.append(IndexedEntry(catno, status, first, content))
    index = indexing or IndexWriter(db)
    copy_rows(db, "entry", _COLUMNS, new)
    if changed:
        index.remove(ListingRow.catno == among([row[0] for row in changed]))
        _replace(db, changed)
    index.add(listed)
    if indexing is None:
        index.flush()
    return catnos


def why_not_public(record: Record) -> str:
    """Why a record may not be published by any path; empty where it may."""
    return _secret(record, today())[1]


def _secret(record: Record, day: dt.date) -> tuple[str, str]:
    """The field that keeps it from the public, and the reason."""
    if record.confidential:
        return "confidential", _("it is marked confidential")
    if (until := record.classified_until) and until > day:
        return "classified_until", _("it is classified until %(day)s", day=until)
    if record.released and record.released > day:
        return "released", _("its release date is %(day)s", day=record.released)
    return "", ""


_NONE = (None, None)
_COLUMNS = [column.name for column in EntryRow.__table__.columns]


def _lock(db: Session, catnos: list[int]) -> dict[int | None, Row[*tuple[Any, ...]]]:
    if not catnos:
        return {}
    if not all(0 < catno <= MAX_CATNO for catno in catnos) or len(set(catnos)) < len(catnos):
        raise BadInputError("A catalogue number is out of range, or is given twice.", "catno")
    old = (EntryRow.status, EntryRow.revision, EntryRow.entered, EntryRow.first_published)
    chosen = select(EntryRow.catno, *old).where(EntryRow.catno == among(catnos))
    return {row.catno: row for row in db.execute(chosen.order_by(EntryRow.catno).with_for_update())}


def _check(
    version: Version, record: Record, old: Row[*tuple[Any, ...]] | None, day: dt.date
) -> Status:
    if version.based_on not in (None, old.revision if old else 0):
        raise ConflictError(f"Entry {version.catno} was changed by someone else in the meantime.")
    if not old and (version.catno or 0) > MAX_KEPT_CATNO:
        raise BadInputError(f"Catalogue numbers can be kept up to {MAX_KEPT_CATNO:,}.", "catno")
    status: Status = version.status or (old.status if old else "draft")
    field, reason = _secret(record, day)
    if status == "published" and reason:
        raise BadInputError(_("The entry cannot be public: %(why)s.", why=reason), field)
    return status


def _number(db: Session, versions: Sequence[Version]) -> list[int]:
    if highest := max((version.catno or 0 for version in versions), default=0):
        db.execute(_PASS_NUMBER, {"highest": highest})
    wanted = sum(version.catno is None for version in versions)
    fresh = iter(
        db.scalars(select(CATNOS.next_value()).select_from(func.generate_series(1, wanted)))
    )
    return [version.catno or next(fresh) for version in versions]


def _replace(db: Session, rows: list[Sequence[Any]]) -> None:
    chosen = among([row[0] for row in rows])
    kept = [column.name for column in RevisionRow.__table__.columns]
    old = select(*(EntryRow.__table__.c[name] for name in kept)).where(EntryRow.catno == chosen)
    db.execute(insert(RevisionRow).from_select(kept, old))
    db.execute(_UPDATE, [dict(zip(_COLUMNS, row, strict=True)) for row in rows])


_PASS_NUMBER = text(
    "SELECT setval('catno', :highest) FROM catno WHERE last_value - (NOT is_called)::int < :highest"
)
_UPDATE = text("""
    UPDATE entry SET status = :status, revision = :revision, changed = :changed,
        first_published = :first_published, record = CAST(:record AS jsonb),
        geometry = CAST(:geometry AS geometry), marks = CAST(:marks AS geometry)
    WHERE catno = :catno
""")
