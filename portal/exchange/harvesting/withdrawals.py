"""Applies a source's deletions. An entry is withdrawn, and comes back if its record does."""

from collections.abc import Collection, Sequence
from typing import cast

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from portal.catalog.change_log import begin_change
from portal.catalog.document import record_of
from portal.catalog.freezing import under_review
from portal.catalog.models import EntryRow, OriginRow
from portal.catalog.saving import Version, save_all
from portal.core.db.database import database
from portal.core.http.errors import DeclinedError
from portal.exchange.harvesting.models import HarvestedRow, RunRow, SourceRow
from portal.exchange.harvesting.protocols.client import Client
from portal.exchange.harvesting.runs import Report
from portal.exchange.importing.origins import KnownRecord
from portal.formats.record import Status

# Who the history names. No user's name has brackets.
HARVEST = "(harvest)"
# A drop is implausible if it is past both.
PLAUSIBLE_COUNT = 3
PLAUSIBLE_SHARE = 0.25
MOST_ASKED_FOR = 1000
_AT_A_TIME = 500


def apply_deletions(source: SourceRow, run: RunRow, client: Client) -> str:
    """Withdraws the entries whose records have gone, after a complete listing.

    If too many have gone, it withdraws none and gives the reason.
    """
    report, is_gone = Report(), HarvestedRow.state != "listed"
    with database().transaction() as db:
        held = db.execute(_standing(source).with_only_columns(func.count())).scalar_one()
        listed = list(db.scalars(_standing(source).where(is_gone).order_by(func.random())))
        gone = [row for rows in _batches(listed) for row in _untouched(db, rows, report)]
    if not run.accept_drop:
        if len(gone) > max(PLAUSIBLE_COUNT, held * PLAUSIBLE_SHARE):
            for row in gone:
                report.note("gone", row.key, f"it is {row.state} at the source", row.catno)
            with database().transaction() as db:
                report.add_to(db, run.id)
            return f"{len(gone):,} of its {held:,} records have gone from the source."
        # Pages shift when records come and go, so even a sound listing can miss one.
        missing = [row for row in gone if row.state == "missing"][:MOST_ASKED_FOR]
        gone = [row for row in gone if row.state == "deleted"]
        gone += [row for row in missing if not _is_still_given(client, row, report)]
    with database().transaction() as db:
        for rows in _batches(gone):
            _withdraw(db, source, [row.key for row in rows], report)
        report.add_to(db, run.id)
    return ""


def withdraw_all(db: Session, source: SourceRow, by: str) -> int:
    """Withdraws a source's entries, except those that staff have worked on, and counts them."""
    report = Report()
    for rows in _batches(list(db.scalars(_standing(source)))):
        _withdraw(db, source, [row.key for row in rows], report, by, "was taken off the list")
    return report.counts["withdrawn"]


def restore(db: Session, source: SourceRow, run: RunRow, keys: Collection[str]) -> None:
    """Undoes a harvest's withdrawal, unless someone has changed the entry since."""
    chosen = select(HarvestedRow, EntryRow.record).where(
        HarvestedRow.source == source.id,
        HarvestedRow.key.in_(keys),
        HarvestedRow.withdrawal.is_not(None),
        EntryRow.catno == HarvestedRow.catno,
        EntryRow.revision == HarvestedRow.withdrawal,
    )
    report, versions = Report(), []
    found = db.execute(chosen.order_by(EntryRow.catno).with_for_update(of=EntryRow)).all()
    for row, document in found:
        versions.append(Version(record_of(document), cast(Status, row.former_status), row.catno))
        row.withdrawal = row.former_status = None
        report.note("restored", row.key, "it is back at the source", row.catno)
    if versions:
        save_all(
            db, begin_change(db, HARVEST, "restored", f"It is back in {source.name}."), versions
        )
        report.add_to(db, run.id)


def _standing(source: SourceRow) -> Select[HarvestedRow]:
    own = select(HarvestedRow).where(HarvestedRow.source == source.id)
    own = own.join_from(HarvestedRow, EntryRow, EntryRow.catno == HarvestedRow.catno)
    return own.where(EntryRow.status.in_(["draft", "published"]))


def _batches(rows: Sequence[HarvestedRow]) -> list[Sequence[HarvestedRow]]:
    return [rows[start : start + _AT_A_TIME] for start in range(0, len(rows), _AT_A_TIME)]


def _untouched(db: Session, rows: Sequence[HarvestedRow], report: Report) -> list[HarvestedRow]:
    catnos = [row.catno for row in rows if row.catno]
    stored = select(EntryRow.catno, OriginRow.digest, EntryRow.record).where(
        OriginRow.catno == EntryRow.catno, EntryRow.catno.in_(catnos), EntryRow.revision > 1
    )
    # A withdrawal that was undone by hand is a decision too.
    touched = under_review(db, catnos) | {row.catno for row in rows if row.withdrawal}
    for catno, digest, document in db.execute(stored):
        if KnownRecord("", "", "", "", digest, record=document).is_edited:
            touched.add(catno)
    for row in rows:
        if row.catno in touched:
            message = "it has gone from the source, but staff have worked on its entry, which stays"
            report.note("conflict", row.key, message, row.catno)
    return [row for row in rows if row.catno not in touched]


def _is_still_given(client: Client, row: HarvestedRow, report: Report) -> bool:
    try:
        is_given = client.has(row.key)
    except DeclinedError:
        return False
    if is_given:
        message = "the source no longer lists it but still gives it, so its entry stays"
        report.note("warning", row.key, message, row.catno)
    return is_given


def _withdraw(
    db: Session,
    source: SourceRow,
    keys: list[str],
    report: Report,
    by: str = HARVEST,
    why: str = "no longer has it",
) -> None:
    chosen = _standing(source).where(HarvestedRow.key.in_(keys)).order_by(EntryRow.catno)
    chosen_with_entries = chosen.add_columns(EntryRow.status, EntryRow.revision, EntryRow.record)
    found = db.execute(chosen_with_entries.with_for_update(of=EntryRow)).all()
    # Asked again under the lock, since staff may have saved meanwhile.
    untouched = set(_untouched(db, [each[0] for each in found], report))
    versions = []
    for row, status, revision, document in found:
        if row in untouched:
            versions.append(Version(record_of(document), "withdrawn", row.catno))
            row.withdrawal, row.former_status = revision + 1, status
            report.note("withdrawn", row.key, "it has gone from the source", row.catno)
    if versions:
        save_all(db, begin_change(db, by, "withdrawn", f"{source.name} {why}."), versions)
