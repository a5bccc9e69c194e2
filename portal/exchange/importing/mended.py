"""Matches rows that had no identifier, and were corrected or given one, with their entries."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from rapidfuzz import fuzz, process
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow, OriginRow
from portal.core.text.words import plain
from portal.exchange.importing.baselines import Baseline, baselines
from portal.exchange.importing.likeness import compare, family_of, is_related, is_retyped
from portal.exchange.importing.pipeline import IncomingRecord
from portal.formats.file_keys import DESCRIBED, described_key

# Each row is compared with each entry that its file no longer accounts for.
MAX_COMPARED = 2000
_CANDIDATES = 5


class Match(NamedTuple):
    """The entry that a row corrects, or perhaps corrects."""

    baseline: Baseline
    is_sure: bool


class MendedRows:
    """Knows which files were imported before, and which of their entries are left over."""

    def __init__(self, db: Session, change: int) -> None:
        self._db, self._change = db, change
        self._sources: defaultdict[str, list[str]] | None = None
        self._left: dict[str, tuple[dict[int, Baseline], bool]] = {}
        self._described: dict[str, dict[str, list[tuple[str, int]]]] = {}
        self._tries = 0

    def may_be(self, arrival: IncomingRecord) -> bool:
        """Whether a new record is, or was, known by its description in a file that came before."""
        reading = arrival.reading
        if not (reading.local or reading.cells):
            return False
        if self._sources is None:
            self._sources = defaultdict(list)
            for source in self._db.scalars(
                select(OriginRow.source).filter(OriginRow.work != "").distinct()
            ):
                self._sources[family_of(source)].append(source)
        if family_of(arrival.identity) not in self._sources:
            return False
        if not _is_described(arrival):
            return bool(self._without_id(arrival))
        self._tries += 1
        return self._tries <= MAX_COMPARED

    def match(self, arrival: IncomingRecord, met: Collection[int]) -> Match | None:
        """Call this once all known records are `met`."""
        if not _is_described(arrival):
            # Its table has gained a column of identifiers.
            alike = [each for each in self._without_id(arrival) if each[1] not in met]
            _, catno = min(alike, key=lambda each: each[0] != arrival.work, default=("", 0))
            return Match(baselines(self._db, [catno])[catno], True) if catno else None
        family, record = family_of(arrival.identity), arrival.reading.record
        if family not in self._left:
            self._left[family] = self._left_over(family, met)
        left, is_same_table = self._left[family]
        titles = {catno: each.base.title for catno, each in left.items() if catno not in met}
        nearest = process.extract(record.title, titles, scorer=fuzz.ratio, limit=_CANDIDATES)
        ranked = []
        for _, _, catno in nearest:
            if is_related(base := left[catno].base, record):
                others = len(compare(base, record)[1])
                is_typo = is_retyped(base.title, record.title)
                slips = others + (plain(base.title) != plain(record.title))
                is_sure = is_typo and slips <= 1 and (is_same_table or not others)
                ranked.append((not is_sure, slips, catno))
        if not ranked:
            return None
        (is_unsure, slips, catno), *rest = sorted(ranked)
        return Match(left[catno], not is_unsure and not (rest and rest[0][:2] == (False, slips)))

    def _without_id(self, arrival: IncomingRecord) -> list[tuple[str, int]]:
        """The work and number of the entries that its file gave by this description alone."""
        family = family_of(arrival.identity)
        if family not in self._described:
            found = self._described[family] = {}
            for key, work, catno in self._db.execute(
                select(OriginRow.key, OriginRow.work, OriginRow.catno)
                .join(EntryRow, EntryRow.catno == OriginRow.catno)
                .where(OriginRow.source.in_(self._sources[family] if self._sources else []))
                .where(EntryRow.entered != self._change, OriginRow.key.regexp_match(DESCRIBED))
                .order_by(OriginRow.catno)
            ):
                found.setdefault(key.partition("#")[0], []).append((work, catno))
        known = self._described[family]
        return known.get(described_key(arrival.reading.record), []) if known else []

    def _left_over(self, family: str, met: Collection[int]) -> tuple[dict[int, Baseline], bool]:
        """The entries that no row has met, and whether most were met."""
        earlier = self._db.scalars(
            select(OriginRow.catno)
            .join(EntryRow, EntryRow.catno == OriginRow.catno)
            .where(OriginRow.source.in_(self._sources[family] if self._sources else []))
            .where(EntryRow.entered != self._change, EntryRow.status != "deleted")
        ).all()
        left = [catno for catno in earlier if catno not in met]
        found = baselines(self._db, left) if len(left) <= MAX_COMPARED else {}
        return found, 2 * len(left) <= len(earlier)


def _is_described(arrival: IncomingRecord) -> bool:
    return arrival.reading.key.startswith(described_key(arrival.reading.record))
