"""An imported entry as it is now, beside the record as it was last imported."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.document import digest_of, json_of, record_of
from portal.catalog.entries import ENTRIES, entry_of
from portal.catalog.models import ChangeRow, EntryRow, OriginRow, RevisionRow
from portal.core.db.arrays import among
from portal.curation.signoff.purge import PURGED
from portal.formats.record import Entry, Record


class Baseline(NamedTuple):
    """An entry and the base of its merge. What differs between them is the work of staff."""

    entry: Entry
    base: Record
    # Whether the base holds more than the kept original says, from a richer record before it.
    is_enriched: bool


def entries_of(db: Session, catnos: Collection[int]) -> dict[int, Entry]:
    """Loads those of these entries that exist."""
    rows = db.execute(ENTRIES.where(EntryRow.catno == among(catnos))) if catnos else ()
    return {row.catno: entry_of(row) for row in rows}


def histories(db: Session, entries: Collection[Entry]) -> dict[int, dict[int, Record]]:
    """Each entry's records by revision, the present one included, newest first."""
    found = defaultdict(dict, {each.catno: {each.revision: each.record} for each in entries})
    if revised := [each.catno for each in entries if each.revision > 1]:
        rows = select(RevisionRow.catno, RevisionRow.revision, RevisionRow.record)
        rows = rows.where(RevisionRow.catno == among(revised))
        for catno, revision, document in db.execute(rows.order_by(RevisionRow.revision.desc())):
            found[catno][revision] = record_of(document)
    return found


def baselines(db: Session, catnos: Collection[int]) -> dict[int, Baseline]:
    """Loads the baselines of imported entries."""
    if not (entries := entries_of(db, catnos)):
        return {}
    states, respell, found = histories(db, entries.values()), FormerNames(db), {}
    origins = select(OriginRow.catno, OriginRow.digest, OriginRow.record)
    for catno, digest, stored in db.execute(origins.where(OriginRow.catno == among(list(entries)))):
        records = [record_of(stored)] if stored else list(states[catno].values())
        exact = next((each for each in records if digest_of(json_of(each)) == digest), None)
        # Against the first revision, all later changes count as edits, and none is lost.
        base = respell(exact or records[-1])
        found[catno] = Baseline(entries[catno], base, bool(stored and not exact))
    return found


def purged_among(db: Session, catnos: Collection[int]) -> set[int]:
    """The entries whose financial code was purged. An import must not bring it back."""
    found: set[int] = set()
    for table in (EntryRow, RevisionRow) if catnos else ():
        rows = select(table.catno).join(ChangeRow, ChangeRow.id == table.changed)
        found.update(
            db.scalars(rows.where(table.catno == among(catnos), ChangeRow.action == PURGED))
        )
    return found
