"""An import: all that it accepts is committed together, or nothing is.

New entries stream into one transaction, where they block nobody. Changes to existing entries
wait on disk until the end.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from portal.catalog.change_log import begin_change
from portal.catalog.index import facet_counts
from portal.catalog.index.vacuum import vacuum_after
from portal.catalog.index.writer import IndexWriter
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow
from portal.catalog.saving import MAX_KEPT_CATNO, Version, save_all, why_not_public
from portal.catalog.sheets.cache import grids
from portal.core.db.database import database
from portal.exchange.importing.backoff import Backoff
from portal.exchange.importing.origins import KnownRecord, Origins, keep_origins
from portal.exchange.importing.outcomes import ImportOptions, Listener, Outcome, Summary
from portal.exchange.importing.pipeline import IncomingRecord, Provenance, batches
from portal.exchange.importing.spool import Spool
from portal.exchange.importing.updates import Update, add_shapes, apply_updates, preview_updates
from portal.formats.reading import ReadResult
from portal.formats.record import Status

# The statistics know nothing of rows that are not committed yet, so lookups must be told to use
# their indexes. Words enter their index in large lots.
_SETTINGS = text("""
    SELECT set_config('enable_seqscan', 'off', true), set_config('statement_timeout', '0', true),
           set_config('work_mem', '128MB', true), set_config('gin_pending_list_limit', '16MB', true)
""")


def import_records(
    findings: Iterable[tuple[Provenance, ReadResult]],
    options: ImportOptions,
    listener: Listener = lambda outcome: None,
    conclude: Callable[[Session, Summary], None] = lambda db, summary: None,
) -> Summary:
    """Imports records in a transaction of its own. `findings` is read on another thread.

    What `conclude` writes is committed together with the entries.
    """
    with database().transaction() as db:
        db.execute(_SETTINGS)
        if not options.dry_run:
            acquire_lock(db, Lock.IMPORT)
        with closing(_Import(db, options, listener)) as running:
            summary = running.run(findings)
        summary.is_kept = not (options.dry_run or (options.strict and summary.counts["rejected"]))
        if summary.is_kept and summary.written:
            facet_counts.fold(db)
        else:
            db.rollback()
        conclude(db, summary)
    if summary.is_kept:
        vacuum_after(summary.written)
    return summary


class _Import:
    """The state of one running import."""

    def __init__(self, db: Session, options: ImportOptions, listener: Listener) -> None:
        self._db, self._options, self._listener = db, options, listener
        action = "imported and released" if options.publish else "imported"
        self._change = begin_change(db, options.by, action, options.note)
        self._indexing = IndexWriter(db)
        self._summary = Summary()
        # Existing entries that a record of this import has already been matched with.
        self._met: set[int] = set()
        self._kept_numbers: set[int] = set()
        # A dry run uses up no catalogue numbers, and two at once do not share their stand-ins.
        self._stand_ins = itertools.count(-(self._change % 200) * 10**7 - 1, -1)
        self._unnumbered: Spool[IncomingRecord] = Spool()
        self._updates: Spool[Update] = Spool()
        self._shapes: Spool[IncomingRecord] = Spool()

    def run(self, findings: Iterable[tuple[Provenance, ReadResult]]) -> Summary:
        db, options = self._db, self._options
        pace = Backoff(db)
        for batch in batches(findings, options, grids(db)):
            pace.keep()
            self._tell(*(each for each in batch if isinstance(each, Outcome)))
            arrivals = [each for each in batch if isinstance(each, IncomingRecord)]
            self._shapes.add([each for each in arrivals if each.reading.shapes_only])
            arrivals = [each for each in arrivals if not each.reading.shapes_only]
            if options.keep_numbers:
                # A new number must not take one that a later record wants to keep.
                self._unnumbered.add([each for each in arrivals if each.reading.catno is None])
                arrivals = [each for each in arrivals if each.reading.catno is not None]
            self._take(arrivals)
        for arrivals in self._unnumbered.batches():
            self._take(arrivals)
        for updates in self._updates.batches():
            self._tell(*apply_updates(db, self._change, updates, self._indexing))
        self._indexing.flush()
        reshaped: set[int] = set()
        for arrivals in self._shapes.batches():
            self._tell(*add_shapes(db, self._change, arrivals, options, reshaped))
        return self._summary

    def close(self) -> None:
        for spool in (self._unnumbered, self._updates, self._shapes):
            spool.close()

    def _take(self, arrivals: Sequence[IncomingRecord]) -> None:
        origins, taken = Origins(self._db, self._change, arrivals), self._taken_numbers(arrivals)
        new, updates = [], []
        for arrival in arrivals:
            known = origins.find(arrival)
            judged = self._judge(arrival, known) if known else self._check_number(arrival, taken)
            if judged is None:
                origins.add(arrival)
                new.append(arrival)
            elif isinstance(judged, Outcome):
                self._tell(judged)
            else:
                updates.append(judged)
        if self._options.dry_run:
            self._tell(*preview_updates(self._db, updates))
        else:
            self._updates.add(updates)
        if new:
            self._create(new)

    def _create(self, arrivals: Sequence[IncomingRecord]) -> None:
        options = self._options
        versions = [
            Version(
                each.content,
                self._status(each),
                each.reading.catno if options.keep_numbers else None,
                0,
            )
            for each in arrivals
        ]
        if options.dry_run:
            catnos = [next(self._stand_ins) for _ in versions]
        else:
            catnos = save_all(self._db, self._change, versions, self._indexing)
        keep_origins(self._db, zip(catnos, arrivals, strict=True))
        for catno, arrival in zip(catnos, arrivals, strict=True):
            self._tell(arrival.outcome("created", catno=catno if catno > 0 else None))

    def _judge(self, arrival: IncomingRecord, known: KnownRecord) -> Outcome | Update:
        catno, is_same = known.catno, known.digest == arrival.digest
        if known.entered in (None, self._change) or catno in self._met:
            return self._double(arrival, known)
        self._met.add(catno)
        if known.status == "deleted":
            return arrival.outcome("conflict", f"entry {catno} is deleted, and stays so", catno)
        if known.is_edited:
            message = f"entry {catno} has been edited here, and stays as it is"
            return arrival.outcome("conflict", message, catno)
        if known.status == "published" and (reason := why_not_public(arrival.reading.record)):
            message = f"entry {catno} is public and stays as it is, though {reason}; withdraw it"
            return arrival.outcome("conflict", message, catno)
        if known.status == "withdrawn" and self._options.publish:
            return arrival.outcome("conflict", f"entry {catno} is withdrawn, and stays so", catno)
        status = self._status(arrival) if known.status == "draft" else None
        if is_same and not status:
            return arrival.outcome("unchanged", catno=catno)
        if reason := self._options.refusal(self._db, catno, arrival.reading.record):
            return arrival.outcome("conflict", reason, catno)
        return Update(arrival, "published" if is_same else "updated", catno, known.revision, status)

    def _double(self, arrival: IncomingRecord, known: KnownRecord) -> Outcome:
        """Of two records with one key in one import, the first stands."""
        catno = known.catno if known.catno > 0 else None
        if known.digest == arrival.digest:
            return arrival.outcome("unchanged", catno=catno)
        if known.source == arrival.identity:
            message = f"an earlier record has the same identifier, {arrival.reading.key[:80]}"
            return arrival.outcome("rejected", message)
        title = arrival.reading.record.title[:80]
        message = f"another file of this import has {title!r} too, and that one stands"
        return arrival.outcome("conflict", message, catno)

    def _status(self, arrival: IncomingRecord) -> Status | None:
        if not self._options.publish:
            return None
        if reason := why_not_public(arrival.reading.record):
            self._tell(arrival.outcome("warning", f"it stays a draft: {reason}"))
            return None
        return "published"

    def _taken_numbers(self, arrivals: Sequence[IncomingRecord]) -> set[int]:
        if not self._options.keep_numbers:
            return set()
        wanted = [n for each in arrivals if 0 < (n := each.reading.catno or 0) <= MAX_KEPT_CATNO]
        return set(self._db.scalars(select(EntryRow.catno).where(EntryRow.catno.in_(wanted))))

    def _check_number(self, arrival: IncomingRecord, taken: set[int]) -> Outcome | None:
        catno = arrival.reading.catno
        if not self._options.keep_numbers or catno is None:
            return None
        if not 0 < catno <= MAX_KEPT_CATNO:
            message = f"the catalogue number {catno} is not from 1 to {MAX_KEPT_CATNO:,}"
            return arrival.outcome("rejected", message)
        if catno in taken or catno in self._kept_numbers:
            return arrival.outcome("rejected", f"another entry has the catalogue number {catno}")
        self._kept_numbers.add(catno)
        return None

    def _tell(self, *outcomes: Outcome) -> None:
        for outcome in outcomes:
            self._summary.counts[outcome.verdict] += 1
            self._listener(outcome)
