"""Reads stored entries again from their kept originals, so that they gain what readers have learnt.

What staff have changed stays. A migration that needs this calls `queue_job("imports.reread")`.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import orjson
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.archived import archived_among
from portal.catalog.change_log import begin_change
from portal.catalog.document import digest_of, json_of
from portal.catalog.freezing import under_review
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow, OriginRow
from portal.catalog.prepared import Prepared
from portal.catalog.saving import Version, save_all, why_not_public
from portal.core.errors import BadInputError
from portal.curation.editing.diff import NAMES, with_fields_from
from portal.curation.editing.permissions import FOR_SALES
from portal.exchange.importing.baselines import Baseline, baselines
from portal.exchange.importing.merging import enriched, is_blank, merge
from portal.exchange.importing.options import read_options
from portal.formats.originals import kind_of, read_again
from portal.formats.own_fields.model import in_order
from portal.formats.reading import ReadOptions
from portal.formats.record import FLAGS, Record

AT_A_TIME = 500
REREAD = "read again from its original"
# The column mapping of a table is not kept, and a column may have been left out on purpose.
FROM_ROWS = ("identifiers",)
# The import's options and the importer's rights decided these, not the reader.
_DECIDED = (*FLAGS, *FOR_SALES, "related", "financial_code", "own_values")

_BORROWED = re.compile(r"crossref\s*=|(?<!month)(?<!month )[=#]\s*[a-z][\w:-]*\s*[,#}\n]", re.I)

Result = Literal["updated", "unchanged", "in sign-off", "unreadable"]


def reread(
    db: Session, after: int, counts: Counter[Result], from_rows: Collection[str] = ()
) -> int | None:
    """Reads the next entries past the number `after`, and returns the last; None at the end.

    `from_rows` names more fields that a table's row may fill, where they are empty.
    """
    acquire_lock(db, Lock.IMPORT)
    chosen = select(OriginRow).join(EntryRow, EntryRow.catno == OriginRow.catno)
    chosen = chosen.where(OriginRow.catno > after, EntryRow.status != "deleted")
    chosen = chosen.order_by(OriginRow.catno).limit(AT_A_TIME)
    if not (origins := db.scalars(chosen.with_for_update()).all()):
        return None
    catnos = [each.catno for each in origins]
    known, options = baselines(db, catnos), read_options(db)
    closed = under_review(db, catnos) | set(archived_among(db, catnos))
    versions = []
    for origin in origins:
        entry, base, is_enriched = baseline = known[origin.catno]
        try:
            offered = _offered(origin, baseline, options, (*FROM_ROWS, *from_rows))
            record = merge(base, offered, entry.record).record
            content = None if record == entry.record else Prepared.of(record)
            if content and entry.status == "published" and (reason := why_not_public(record)):
                raise BadInputError(reason)
        except BadInputError:
            counts["unreadable"] += 1
            continue
        if content and entry.catno in closed:
            counts["in sign-off"] += 1
            continue
        counts["updated" if content else "unchanged"] += 1
        if content:
            versions.append(Version(content, catno=entry.catno))
        if offered != base:
            json = json_of(offered)
            origin.digest = origin.digest if is_enriched else digest_of(json)
            origin.record = orjson.loads(json) if is_enriched or offered != record else None
    if versions:
        save_all(db, begin_change(db, "Graticule", REREAD), versions)
    return catnos[-1]


def _offered(
    origin: OriginRow, baseline: Baseline, options: ReadOptions, from_rows: Collection[str]
) -> Record:
    base, kind = baseline.base, kind_of(origin.original)
    if kind == "other":
        return base
    if not (reading := read_again(origin.original, options)):
        raise BadInputError("It no longer reads as one record.")
    record = with_fields_from(options.respell(reading.record), base, _DECIDED)
    # On its own, a BibTeX entry lacks its file's abbreviations and the entry that it refers to.
    if kind == "row" or (kind == "bibtex" and _BORROWED.search(origin.original)):
        names = from_rows if kind == "row" else set(NAMES) - {"source", "publisher", "larger_work"}
        blank = [name for name in names if name in NAMES and is_blank(base, name)]
        own = [each for each in reading.record.own_values if each.name in from_rows]
        filled = with_fields_from(base, record, blank)
        return replace(filled, own_values=in_order((*own, *base.own_values)))
    if trails := [each for each in base.links if "#via-" in each.url]:
        # A harvest adds a link to where the record came from.
        pages = {url for each in trails for url in (each.url, each.url.partition("#")[0])}
        record = replace(record, links=(*(x for x in record.links if x.url not in pages), *trails))
    return enriched(record, base, NAMES if baseline.is_enriched else ("owner_agency", "footprint"))
