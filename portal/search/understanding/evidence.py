"""What the entries in sight say about a word: where those that have it lie, and who wrote them."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Row, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.arrays import among
from portal.search.bm25 import WordScores
from portal.search.compiled_query import CompiledQuery
from portal.search.fulltext import TextQuery, phrase_query
from portal.search.query import Query
from portal.search.service import select_matches
from portal.search.sql import Clause

# So many of the entries that have a name are looked at.
SAMPLE = 120

Listed = Row[*tuple[Any, ...]]
_ROW = ListingRow
_COLUMNS = _ROW.west, _ROW.south, _ROW.east, _ROW.north, _ROW.area, _ROW.year, _ROW.labels


class Evidence:
    """Asks the catalogue as one viewer sees it, so that a draft never sways a reading."""

    def __init__(self, db: Session, viewer: Viewer) -> None:
        self.db, self.viewer = db, viewer
        self._mentions: dict[str, list[Listed]] = {}

    def mentions(self, name: str) -> list[Listed]:
        """An even sample of the entries that have a name in their text."""
        if name not in self._mentions:
            catnos = WordScores(self.db, phrase_query(self.db, name).choices).complete.catnos
            sample = catnos[:: len(catnos) // SAMPLE + 1].tolist()
            self._mentions[name] = self._listed(_ROW.catno == among(sample)) if sample else []
        return self._mentions[name]

    def titled(self, text: str) -> list[Listed]:
        """Some of the entries whose title has all of a text."""
        return self._listed(TextQuery(self.db, text).in_title)

    def finds(self, query: Query, largest: float | None = None) -> bool:
        """Whether a query has a match, with a footprint of at most so many square degrees."""
        chosen = select_matches(self.db, query, self.viewer).limit(1)
        if largest is not None:
            chosen = chosen.where(_ROW.area <= largest)
        return self.db.scalar(chosen) is not None

    def is_identifier(self, text: str) -> bool:
        """Whether a text is an entry's identifier or catalogue number."""
        return bool(CompiledQuery(self.db, Query(text=text), self.viewer).named)

    def _listed(self, condition: Clause) -> list[Listed]:
        # The offset keeps PostgreSQL from reading the whole table in the hope of an early end.
        rows = select(*_COLUMNS).where(visible(self.viewer), condition).offset(0).subquery()
        return list(self.db.execute(select(rows).limit(SAMPLE)))


def share_with(rows: list[Listed], labels: Collection[int]) -> float:
    """The share of some entries that have any of these labels."""
    wanted = set(labels)
    return sum(not wanted.isdisjoint(row.labels) for row in rows) / max(len(rows), 1)
