"""Changes to existing entries. They come last in an import, so their rows are locked briefly."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.archived import is_archived, refusal_for
from portal.catalog.document import json_of
from portal.catalog.entries import load
from portal.catalog.freezing import under_review
from portal.catalog.index.writer import IndexWriter
from portal.catalog.models import ConflictRow, EntryRow
from portal.catalog.prepared import Prepared
from portal.catalog.saving import Version, save_all
from portal.core.errors import NotFoundError
from portal.exchange.importing.conflicts import excerpt, forget_conflicts
from portal.exchange.importing.origins import replace_origins
from portal.exchange.importing.outcomes import ImportOptions, Outcome
from portal.exchange.importing.pipeline import IncomingRecord
from portal.formats.record import Record, Status
from spatial.footprint import Footprint


class Update(NamedTuple):
    """A pending change to an existing entry."""

    arrival: IncomingRecord
    outcome: Outcome
    revision: int
    status: Status | None
    # None where only the origin or a conflict is to be stored.
    content: Prepared | None
    # The base of the next merge, and the fields in which it differs from that of this one.
    offered: Record
    changed: tuple[str, ...] = ()
    keeps_origin: bool = False
    # A row of an exported table is an edit by staff, which sign-off does not keep out.
    is_edit: bool = False

    @property
    def catno(self) -> int:
        return self.outcome.catno or 0

    def is_barred(self, reviewed: Collection[int]) -> bool:
        is_felt = self.outcome.verdict != "unchanged"
        return is_felt and not self.is_edit and self.catno in reviewed


def apply_updates(
    db: Session, change: int, updates: Sequence[Update], indexing: IndexWriter
) -> Iterator[Outcome]:
    """Saves the updates, and gives the outcome of each."""
    chosen = EntryRow.catno.in_([update.catno for update in updates])
    locked = select(EntryRow.catno, EntryRow.revision).where(chosen).order_by(EntryRow.catno)
    revisions = dict(db.execute(locked.with_for_update()).all())
    reviewed = under_review(db, revisions)
    applied = []
    for update in updates:
        if update.is_barred(reviewed):
            yield in_review(update.arrival, update.catno)
        elif revisions[update.catno] == update.revision:
            applied.append(update)
            yield update.outcome
        else:
            message = f"entry {update.catno} was changed during the import, and stays as it is"
            yield update.arrival.outcome("conflict", message, update.catno)
    if versions := [Version(u.content, u.status, u.catno) for u in applied if u.content]:
        save_all(db, change, versions, indexing)
    if renewed := [each for each in applied if not each.keeps_origin]:
        bases = {
            each.catno: json_of(each.offered).decode()
            for each in renewed
            if each.content is not each.arrival.content or each.offered != each.content.record
        }
        replace_origins(db, change, [(each.catno, each.arrival) for each in renewed], bases)
    forget_conflicts(db, [(each.catno, name) for each in applied for name in each.changed])
    db.add_all(
        ConflictRow(
            catno=each.catno,
            field=name,
            offered=excerpt(each.offered, [name]),
            source=each.arrival.source,
            change=change,
        )
        for each in applied
        for name in each.outcome.fields
    )


def preview_updates(db: Session, updates: Sequence[Update]) -> Iterator[Outcome]:
    """The outcomes that the updates would have, for a dry run."""
    reviewed = under_review(db, [update.catno for update in updates]) if updates else ()
    for each in updates:
        yield in_review(each.arrival, each.catno) if each.is_barred(reviewed) else each.outcome


def in_review(arrival: IncomingRecord, catno: int) -> Outcome:
    """The conflict for a record whose entry has been sent for sign-off."""
    message = f"entry {catno} has been sent for sign-off here, and stays as it is"
    return arrival.outcome("conflict", message, catno)


def add_shapes(
    db: Session,
    change: int,
    arrivals: Sequence[IncomingRecord],
    options: ImportOptions,
    reshaped: set[int],
) -> Iterator[Outcome]:
    """Adds shapes to existing entries. `reshaped` holds those that this import has given some."""
    versions: dict[int, Version] = {}
    footprints: dict[int, Footprint] = {}
    for arrival in arrivals:
        catno = arrival.reading.catno or 0
        try:
            entry = load(db, catno, lock=not options.dry_run)
        except NotFoundError as error:
            yield arrival.outcome("rejected", str(error))
            continue
        if entry.status == "deleted":
            yield arrival.outcome("conflict", f"entry {catno} is deleted, and stays so", catno)
            continue
        before, given = (
            footprints.get(catno, entry.record.footprint),
            arrival.reading.record.footprint,
        )
        kept = () if options.replace_shapes and given and catno not in reshaped else before.parts
        shapes = {part.shape for part in kept}
        after = Footprint((*kept, *(part for part in given.parts if part.shape not in shapes)))
        if is_archived(db, entry):
            yield arrival.outcome("conflict", refusal_for(catno), catno)
            continue
        if reason := options.refusal(db, catno, replace(entry.record, footprint=after)):
            yield arrival.outcome("conflict", reason, catno)
            continue
        if after != before and under_review(db, [catno]):
            yield in_review(arrival, catno)
            continue
        reshaped.add(catno)
        if after != before:
            footprints[catno] = after
            versions[catno] = Version(replace(entry.record, footprint=after), catno=catno)
        outcome = arrival.outcome("unchanged" if after == before else "updated", catno=catno)
        yield outcome._replace(title=entry.record.title)
    if versions and not options.dry_run:
        save_all(db, change, list(versions.values()))
