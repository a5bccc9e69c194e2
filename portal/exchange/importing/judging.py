"""Decides what a record does to the entry that it was matched with."""

from dataclasses import replace

from sqlalchemy.orm import Session

from portal.catalog.prepared import Prepared
from portal.catalog.saving import why_not_public
from portal.core.errors import BadInputError, ConflictError
from portal.curation.editing.diff import NAMES, changed_singly, label_of
from portal.curation.editing.validation import spelt_as_listed
from portal.exchange.importing.baselines import Baseline
from portal.exchange.importing.conflicts import check_edit
from portal.exchange.importing.likeness import family_of
from portal.exchange.importing.merging import enriched, merge
from portal.exchange.importing.outcomes import Comparison, ImportOptions, Outcome
from portal.exchange.importing.pipeline import IncomingRecord
from portal.exchange.importing.returning import ReturnedRow
from portal.exchange.importing.updates import Update
from portal.formats.originals import kind_of
from portal.formats.own_fields.model import PREFIX, in_order, without
from portal.formats.record import Entry, Record, Status

_WAYS_ON = "Replace the entry with --if-unsure replace, or keep both with --if-unsure add"


def question(arrival: IncomingRecord, entry: Entry, doubt: str) -> Outcome:
    """The conflict for a record that may not be the entry's. It changes nothing without a yes."""
    public = "public " * (entry.status == "published")
    message = f"{doubt} {public}entry {entry.catno}, {entry.record.title[:80]!r}. {_WAYS_ON}"
    shown = Comparison(entry.record, arrival.reading.record, bool(public))
    outcome = arrival.outcome("conflict", message, entry.catno)
    return outcome._replace(comparison=shown, is_question=True)


def offered_by(arrival: IncomingRecord, baseline: Baseline, source: str) -> Record:
    """What a record says of its entry. `source` is where the entry was last imported from.

    Only the entry's own source may empty a field, and then only if it could have filled it.
    """
    reading, base = arrival.reading, baseline.base
    is_own_source = family_of(source) == family_of(arrival.identity)
    record = reading.record
    if base.own_values:
        columns = [name.removeprefix(PREFIX) for name in reading.cells if name.startswith(PREFIX)]
        unsaid = without(base.own_values, columns if is_own_source else ())
        record = replace(record, own_values=in_order((*unsaid, *record.own_values)))
    kept = set(NAMES) - {"own_values"}
    if is_own_source:
        if reading.cells:
            kept &= {name for name in NAMES if not _has_column(reading.cells, name)}
        elif kind_of(reading.original) not in ("ris", "bibtex"):
            return record
    return enriched(record, base, kept)


def _has_column(cells: dict[str, str], name: str) -> bool:
    if name == "footprint":
        return not cells.keys().isdisjoint(("wkt", "bbox", "west", "sheets", "latitude", "point"))
    return name in cells or (name == "links" and any(each.endswith("_link") for each in cells))


def judge_returned(db: Session, row: ReturnedRow, options: ImportOptions) -> Outcome | Update:
    """Judges a row of an exported table, which is an edit by whoever imports it."""
    arrival, entry, base, offered = row
    if offered != base:
        offered = spelt_as_listed(db, base, offered)
    record, conflicts = merge(base, offered, entry.record)
    if record == entry.record and not conflicts:
        return arrival.outcome("unchanged", catno=entry.catno)
    try:
        check_edit(db, entry, record)
    except (BadInputError, ConflictError) as error:
        message = f"entry {entry.catno} stays as it is: {error}"
        return arrival.outcome("conflict", message, entry.catno)
    judged = judge(db, arrival, entry, base, offered, None, options)
    if isinstance(judged, Update):
        return judged._replace(is_edit=True, keeps_origin=True)
    return judged


def judge(
    db: Session,
    arrival: IncomingRecord,
    entry: Entry,
    base: Record,
    offered: Record,
    status: Status | None,
    options: ImportOptions,
) -> Outcome | Update:
    """Merges what is offered into an entry. `status` is the one that the import would give it."""
    catno, is_public = entry.catno, entry.status == "published"
    if entry.status == "deleted":
        return arrival.outcome("conflict", f"entry {catno} is deleted, and stays so", catno)
    record, conflicts = merge(base, offered, entry.record)
    if reason := why_not_public(record):
        if is_public:
            message = f"entry {catno} is public and stays as it is, though {reason}; withdraw it"
            return arrival.outcome("conflict", message, catno)
        status = None
    is_changed = record != entry.record
    if (is_changed or status or conflicts) and (reason := options.refusal(db, catno, record)):
        return arrival.outcome("conflict", reason, catno)
    content = None
    if is_changed or status:
        try:
            content = arrival.content if record == arrival.reading.record else Prepared.of(record)
        except BadInputError as error:
            return arrival.outcome("rejected", str(error), catno)
    if conflicts:
        labels = ", ".join(label_of(name).lower() for name in conflicts)
        message = (
            f"entry {catno} was edited here too, and keeps its {labels} until that "
            f"is settled{'; its other changes are merged' * is_changed}"
        )
        shown = Comparison(entry.record, merge(base, entry.record, offered).record, is_public)
        outcome = arrival.outcome("conflict", message, catno)._replace(fields=tuple(conflicts))
    else:
        shown = Comparison(entry.record, record, is_public)
        verdict = "updated" if is_changed else "published" if status else "unchanged"
        outcome = arrival.outcome(verdict, catno=catno)  # type: ignore[arg-type]
    return Update(
        arrival,
        outcome._replace(comparison=shown if is_changed or conflicts else None),
        entry.revision,
        status,
        content,
        offered,
        tuple(changed_singly(base, offered)),
        # The original of a richer record is worth more than that of one which adds nothing.
        keeps_origin=offered == base != arrival.reading.record,
    )
