"""Imports one page of a source's records, and saves the cursor in the same transaction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.catalog.authorities.former_names import FormerNames
from portal.core.db.database import database
from portal.exchange.harvesting import loop_detection, withdrawals
from portal.exchange.harvesting.cursor import Cursor
from portal.exchange.harvesting.models import HarvestedRow, RunRow, SourceRow
from portal.exchange.harvesting.protocols.client import Item, Page
from portal.exchange.harvesting.runs import Report
from portal.exchange.importing.outcomes import ImportOptions, Outcome, Summary
from portal.exchange.importing.service import import_records
from portal.formats import entry_types
from portal.formats.reading import ParsedRecord, Reject


@dataclass(frozen=True, slots=True)
class _Provenance:
    """The source, as the importer wants it named."""

    name: str
    identity: str


def import_page(
    source: SourceRow,
    run: RunRow,
    listing: Cursor,
    page: Page,
    keep: Callable[[Session, Cursor], None],
) -> Cursor:
    """Imports a page, and gives the next cursor. `keep` saves that along with the entries."""
    report = Report()
    items: dict[str, Item] = {}
    for item in page.items:
        if not item.key:
            report.note("rejected", "", "it has no identifier")
            continue
        if item.key in items:
            report.note("warning", item.key, "it is listed twice on one page; the last one counts")
        items[item.key] = item
    origin = _Provenance(source.name, f"catalogue {source.id}")
    with database().transaction() as db:
        readings = _readings(db, source, origin, list(items.values()), report)
        withdrawals.restore(db, source, run, [each.key for each in readings])
        met = select(func.count()).where(
            HarvestedRow.source == source.id,
            HarvestedRow.key.in_(items),
            HarvestedRow.seen == listing.mark,
        )
        listing = listing.after(page, len(items) - db.execute(met).scalar_one())
    catnos: dict[str, int] = {}

    def listen(outcome: Outcome) -> None:
        if outcome.catno:
            catnos[outcome.place] = outcome.catno
        if outcome.verdict in ("conflict", "rejected", "warning"):
            report.note(outcome.verdict, outcome.place, outcome.message, outcome.catno)
        elif outcome.verdict != "suggestion":
            report.counts[outcome.verdict] += 1

    def conclude(db: Session, summary: Summary) -> None:
        if items:
            _remember(db, source, listing, items, catnos)
        report.add_to(db, run.id)
        keep(db, listing)

    options = ImportOptions(by=withdrawals.HARVEST, note=source.name, publish=source.publish)
    import_records(((origin, each) for each in readings), options, listen, conclude)
    return listing


def _readings(
    db: Session, source: SourceRow, origin: _Provenance, items: list[Item], report: Report
) -> list[ParsedRecord]:
    readings, respell = [], FormerNames(db)
    for item in items:
        if isinstance(found := item.found, Reject):
            report.note("rejected", item.key, found.reason)
        elif found and loop_detection.has_looped(db, source, item, found.record):
            report.counts["echo"] += 1
        elif found:
            record = respell(found.record)
            # What another survey sells cannot be ordered here.
            record = replace(record, price=None, tax=None, available=None, released=None)
            record.product = False
            entry_types.flag(record)
            record.links = loop_detection.links_with_provenance(record, source, item.page)
            found = replace(found, record=record, place=item.key, catno=None)
            readings.append(replace(found, key=item.key, issuer=origin.identity, local=False))
    return readings


def _remember(
    db: Session, source: SourceRow, listing: Cursor, items: dict[str, Item], catnos: dict[str, int]
) -> None:
    rows = [
        {
            "source": source.id,
            "key": key,
            "catno": catnos.get(key),
            "page": item.page,
            "state": "listed" if item.found else "deleted",
            "seen": listing.mark,
        }
        for key, item in items.items()
    ]
    new = insert(HarvestedRow)
    changes = {
        "catno": func.coalesce(new.excluded.catno, HarvestedRow.catno),
        "page": func.coalesce(func.nullif(new.excluded.page, ""), HarvestedRow.page),
        "state": new.excluded.state,
        "seen": new.excluded.seen,
    }
    merge = new.on_conflict_do_update(index_elements=["source", "key"], set_=changes)
    db.connection().execute(merge, rows)
