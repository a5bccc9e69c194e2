"""Loading the entries to evaluate, with their pages, venues and credited persons."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Text, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.authorities.publication_rules import Venue, venues
from portal.catalog.document import record_of
from portal.catalog.index.labels import key_of
from portal.catalog.models import EntryRow
from portal.catalog.people.credits import Credit, Work, credits_by_entry
from portal.catalog.viewer import STAFF
from portal.core.db.arrays import among
from portal.core.errors import BadInputError
from portal.formats.record import FIELDS, Record
from portal.reports.evaluation.page_counts import pages_of
from portal.search.query import Query
from portal.search.service import select_matches

MAX_ENTRIES = 50_000

_OTHERS = 2
_UNREAD = ["footprint", "links", *(name for name, field in FIELDS.items() if field.long)]


@dataclass(frozen=True, slots=True)
class Publication:
    """An entry with the facts that an evaluation needs."""

    catno: int
    # Without its footprint, links and long texts.
    record: Record
    pages: int | None
    venue: Venue | None
    # Those whose work it is, in order, and those who supervised it.
    writers: list[Credit]
    supervisors: list[Credit]

    def share_of(self, units: Collection[int]) -> float:
        """Writers divide one whole between them, and supervisors another. The larger counts.

        "And others" stands for two more writers, the fewest that it can mean.
        """
        unnamed = _OTHERS if self.record.more_authors else 0
        return max(
            sum(not each.units.isdisjoint(units) for each in people) / (len(people) + more or 1)
            for people, more in ((self.writers, unnamed), (self.supervisors, 0))
        )


def publications(db: Session, query: Query) -> dict[int, Publication]:
    catnos = db.scalars(select_matches(db, query, STAFF).limit(MAX_ENTRIES + 1)).all()
    if len(catnos) > MAX_ENTRIES:
        message = _(
            "These units and years hold more than %(most)s entries. Choose fewer.",
            most=grouped(MAX_ENTRIES),
        )
        raise BadInputError(message, "first")
    short = EntryRow.record.op("-", return_type=JSONB)(literal(_UNREAD, ARRAY(Text)))
    rows = db.execute(select(EntryRow.catno, short).where(EntryRow.catno == among(catnos)))
    records = {catno: record_of(document) for catno, document in rows}
    credited = credits_by_entry(db, (Work(n, r.year, r.authors) for n, r in records.items()))
    known, found = venues(db), {}
    for catno, record in records.items():
        counted = [credit for credit in credited[catno] if credit.counts]
        found[catno] = Publication(
            catno,
            record,
            pages_of(record),
            known.get(key_of(record.source)),
            [credit for credit in counted if credit.author.role != "supervisor"],
            [credit for credit in counted if credit.author.role == "supervisor"],
        )
    return found
