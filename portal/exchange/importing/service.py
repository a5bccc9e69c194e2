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
from portal.core.subprocess_executor import SubprocessExecutor
from portal.exchange.importing.backoff import Backoff
from portal.exchange.importing.baselines import Baseline, baselines, purged_among
from portal.exchange.importing.judging import judge, judge_returned, offered_by, question
from portal.exchange.importing.likeness import is_related
from portal.exchange.importing.mended import MendedRows
from portal.exchange.importing.origins import KnownRecord, Origins, keep_origins
from portal.exchange.importing.outcomes import ImportOptions, Listener, Outcome, Summary
from portal.exchange.importing.pipeline import IncomingRecord, Provenance, batches
from portal.exchange.importing.returning import returned_rows
from portal.exchange.importing.spool import Spool
from portal.exchange.importing.turns import Turns
from portal.exchange.importing.updates import Update, add_shapes, apply_updates, preview_updates
from portal.formats.reading import ReadResult
from portal.formats.record import Record, Status

# The statistics know nothing of rows that are not committed yet, so lookups must be told to use
# their indexes. Words enter their index in large lots. Long values are compressed with LZ4 where
# the server has it, which is several times as quick.
_SETTINGS = text("""
    SELECT set_config('enable_seqscan', 'off', true), set_config('statement_timeout', '0', true),
           set_config('work_mem', '128MB', true),
           set_config('gin_pending_list_limit', '16MB', true),
           (SELECT set_config(name, 'lz4', true) FROM pg_settings
            WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals))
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
        if summary.is_kept and (summary.written or running.has_merged):
            summary.change = running.change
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
        self.change = begin_change(db, options.by, action, options.note)
        self._executor = SubprocessExecutor()
        self._indexing = IndexWriter(db, self._executor)
        self._summary = Summary()
        # Existing entries that a record of this import has already been matched with.
        self._met: set[int] = set()
        self._purged: set[int] = set()
        self._kept_numbers: set[int] = set()
        # A dry run uses up no catalogue numbers, and two at once do not share their stand-ins.
        self._stand_ins = itertools.count(-(self.change % 200) * 10**7 - 1, -1)
        self._unnumbered: Spool[IncomingRecord] = Spool()
        self._updates: Spool[Update] = Spool()
        self._shapes: Spool[IncomingRecord] = Spool()
        self._mended = MendedRows(db, self.change)
        self._undecided: Spool[IncomingRecord] = Spool()
        self.has_merged = False

    def run(self, findings: Iterable[tuple[Provenance, ReadResult]]) -> Summary:
        db, options = self._db, self._options
        pace, turns = Backoff(db), Turns()
        for batch in batches(turns.read(findings), options, grids(db)):
            pace.keep()
            self._tell(*(each for each in batch if isinstance(each, Outcome)))
            arrivals = [each for each in batch if isinstance(each, IncomingRecord)]
            self._shapes.add([each for each in arrivals if each.reading.shapes_only])
            arrivals = [each for each in arrivals if not each.reading.shapes_only]
            if options.keep_numbers:
                # A new number must not take one that a later record wants to keep.
                self._unnumbered.add([each for each in arrivals if each.reading.catno is None])
                arrivals = [each for each in arrivals if each.reading.catno is not None]
            with turns.writing(db):
                self._take(arrivals)
        for arrivals in self._unnumbered.batches():
            self._take(arrivals)
        for arrivals in self._undecided.batches():
            self._take(self._unmended(arrivals), may_wait=False)
        for updates in self._updates.batches():
            self.has_merged = True
            self._tell(*apply_updates(db, self.change, updates, self._indexing))
        self._indexing.flush()
        reshaped: set[int] = set()
        for arrivals in self._shapes.batches():
            self._tell(*add_shapes(db, self.change, arrivals, options, reshaped))
        return self._summary

    def close(self) -> None:
        self._executor.close()
        for spool in (self._unnumbered, self._updates, self._shapes, self._undecided):
            spool.close()

    def _take(self, arrivals: Sequence[IncomingRecord], *, may_wait: bool = True) -> None:
        db = self._db
        origins, taken = Origins(db, self.change, arrivals), self._taken_numbers(arrivals)
        found = {id(each): origins.find(each) for each in arrivals}
        returned = self._take_returned([each for each in arrivals if not found[id(each)]])
        wanted = {
            known.catno
            for each in arrivals
            for known in found[id(each)]
            if known.digest != each.digest or (known.status == "draft" and self._options.publish)
        }
        loaded, self._purged = baselines(db, wanted), purged_among(db, wanted)
        new, waiting, judged = [], [], []
        for arrival in (each for each in arrivals if id(each) not in returned):
            if verdict := self._match(arrival, origins, loaded) or self._check_number(
                arrival, taken
            ):
                judged.append(verdict)
            elif may_wait and not self._options.keep_numbers and self._mended.may_be(arrival):
                waiting.append(arrival)
            else:
                origins.add(arrival)
                new.append(arrival)
        self._undecided.add(waiting)
        self._accept(judged)
        if new:
            self._create(new)

    def _accept(self, judged: Sequence[Outcome | Update]) -> None:
        self._tell(*(each for each in judged if isinstance(each, Outcome)))
        updates = [each for each in judged if isinstance(each, Update)]
        if self._options.dry_run:
            self._tell(*preview_updates(self._db, updates))
        else:
            self._updates.add(updates)

    def _take_returned(self, arrivals: Sequence[IncomingRecord]) -> set[int]:
        """Takes the rows that were exported from here, and returns their `id`s."""
        rows = [] if self._options.keep_numbers else list(returned_rows(self._db, arrivals))
        judged = []
        for row in rows:
            message = f"an earlier row is for entry {row.entry.catno} too"
            judged.append(
                row.arrival.outcome("rejected", message)
                if row.entry.catno in self._met
                else judge_returned(self._db, row, self._options)
            )
            self._met.add(row.entry.catno)
        self._accept(judged)
        return {id(row.arrival) for row in rows}

    def _unmended(self, arrivals: Sequence[IncomingRecord]) -> list[IncomingRecord]:
        """Takes the rows that correct an entry of their file, and returns the others."""
        new, judged, choice = [], [], self._options.if_unsure
        for arrival in arrivals:
            match = self._mended.match(arrival, self._met)
            if not match or (choice == "add" and not match.is_sure):
                new.append(arrival)
                continue
            entry = match.baseline.entry
            self._met.add(entry.catno)
            self._purged = purged_among(self._db, [entry.catno])
            if match.is_sure or choice == "replace":
                offered = offered_by(arrival, match.baseline, arrival.identity)
                judged.append(self._merge(arrival, match.baseline, offered))
            else:
                judged.append(question(arrival, entry, "it may be a correction of"))
        self._accept(judged)
        return new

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
            catnos = save_all(self._db, self.change, versions, self._indexing)
        keep_origins(self._db, zip(catnos, arrivals, strict=True))
        for catno, arrival in zip(catnos, arrivals, strict=True):
            self._tell(arrival.outcome("created", catno=catno if catno > 0 else None))

    def _match(
        self, arrival: IncomingRecord, origins: Origins, loaded: dict[int, Baseline]
    ) -> Outcome | Update | None:
        """What becomes of a record that was imported before; None for a new one."""
        record, unrelated = arrival.reading.record, None
        for known in origins.find(arrival):
            if known.entered in (None, self.change):
                return self._double(arrival, known)
            if origins.is_certain(arrival, known) or is_related(loaded[known.catno].base, record):
                return self._judge(arrival, known, loaded.get(known.catno))
            if known.source == arrival.identity and known.status != "deleted":
                unrelated = unrelated or known
        if not unrelated or self._options.if_unsure == "add":
            return None
        if unrelated.catno in self._met:
            return self._double(arrival, unrelated)
        self._met.add(unrelated.catno)
        baseline = loaded[unrelated.catno]
        if self._options.if_unsure == "replace":
            return self._merge(arrival, baseline, record)
        return question(arrival, baseline.entry, "it looks unrelated to, but has the id of,")

    def _judge(
        self, arrival: IncomingRecord, known: KnownRecord, baseline: Baseline | None
    ) -> Outcome | Update:
        catno = known.catno
        if catno in self._met:
            return self._double(arrival, known)
        self._met.add(catno)
        if known.status == "deleted" or (known.status == "withdrawn" and self._options.publish):
            message = f"entry {catno} is {known.status}, and stays so"
            return arrival.outcome("conflict", message, catno)
        if known.digest != arrival.digest and baseline:
            return self._merge(arrival, baseline, offered_by(arrival, baseline, known.source))
        if baseline and known.status == "draft" and self._options.publish:
            judged = self._merge(arrival, baseline, baseline.base)
            if isinstance(judged, Update) and not judged.content:
                return judged.outcome
            return judged._replace(keeps_origin=True) if isinstance(judged, Update) else judged
        return arrival.outcome("unchanged", catno=catno)

    def _merge(
        self, arrival: IncomingRecord, baseline: Baseline, offered: Record
    ) -> Outcome | Update:
        entry = baseline.entry
        if entry.catno in self._purged and arrival.reading.record.financial_code:
            message = f"entry {entry.catno} was purged of its financial code, and stays as it is"
            return arrival.outcome("conflict", message, entry.catno)
        status = self._status(arrival) if entry.status == "draft" else None
        return judge(self._db, arrival, entry, baseline.base, offered, status, self._options)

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
