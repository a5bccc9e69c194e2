"""What the entries in sight say about a word: where those that have it lie, and who wrote them."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Float, Integer, Row, bindparam, cast, func, select
from sqlalchemy.orm import Session

from portal.catalog.index.held.posting_cache import current_postings
from portal.catalog.index.lexemes import stem
from portal.catalog.index.models import ListingRow
from portal.catalog.index.postings.batch import Postings
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.arrays import among
from portal.core.text.umlauts import both_ways
from portal.search.bm25 import WordScores
from portal.search.compiled_query import CompiledQuery
from portal.search.fulltext import TextQuery, phrase_query
from portal.search.query import Mode, Query
from portal.search.scores import NOTHING, Catnos
from portal.search.spellings import other_spellings
from portal.search.sql import Clause

# So many of the entries that have a name are looked at.
SAMPLE = 120

Listed = Row[*tuple[Any, ...]]
_ROW = ListingRow
_COLUMNS = _ROW.west, _ROW.south, _ROW.east, _ROW.north, _ROW.area, _ROW.year, _ROW.labels
_SHARE = select(cast(func.avg(cast(_ROW.labels.overlap(bindparam("labels")), Integer)), Float))


class Mentions(NamedTuple):
    """Even samples of the entries that have a name."""

    in_text: list[Listed]
    in_title: list[Listed]


class Evidence:
    """Asks the catalogue as one viewer sees it, so that a draft never sways a reading."""

    def __init__(self, db: Session, viewer: Viewer) -> None:
        self.db, self.viewer = db, viewer
        self._mentions: dict[str, Mentions] = {}

    def mentions(self, name: str) -> Mentions:
        """The entries that have a name, in any spelling."""
        if name not in self._mentions:
            said = both_ways(name)
            found = self._with_word(*said[0]) if len(said) == 1 else self._with_phrase(name)
            self._mentions[name] = found
        return self._mentions[name]

    def share_labelled(self, name: str, labels: list[int]) -> float | None:
        """The share of the entries with a name that have any of these labels, if there are any."""
        if len(said := both_ways(name)) != 1:
            rows = self.mentions(name).in_text
            return share_with(rows, labels) if rows else None
        # Many a word is some author's surname, so PostgreSQL counts and sends no rows.
        catnos = _sample([each["catno"] for each in self._postings(*said[0])])
        chosen = _SHARE.where(visible(self.viewer), _ROW.catno == among(catnos))
        share: float | None = self.db.scalar(chosen, {"labels": labels})
        return share

    def titled(self, text: str, mode: Mode = "all") -> list[Listed]:
        """Some of the entries whose title has all of a text."""
        return self._listed(TextQuery(self.db, text, mode=mode).in_title)

    def finds(self, query: Query, largest: float | None = None) -> bool:
        """Whether a query has a match, with a footprint of at most so many square degrees."""
        compiled = CompiledQuery(self.db, query, self.viewer)
        if held := compiled.held_matches:
            columns, catnos = held
            return bool(len(catnos) if largest is None else (columns.area[catnos] <= largest).any())
        chosen = select(_ROW.catno).where(compiled.indexed).limit(1)
        if largest is not None:
            chosen = chosen.where(_ROW.area <= largest)
        return self.db.scalar(chosen) is not None

    def is_identifier(self, text: str) -> bool:
        """Whether a text is an entry's identifier or catalogue number."""
        return bool(CompiledQuery(self.db, Query(text=text), self.viewer).named)

    def _with_word(self, bare: str, spelt: str) -> Mentions:
        """Most plain words are some town's name too, so this takes two statements and no scan."""
        found = self._postings(bare, spelt)
        in_text = _sample([each["catno"] for each in found])
        in_title = _sample([each["catno"][each["title"] > 0] for each in found])
        rows = self._numbered(in_text | in_title)
        return Mentions(*([r for r in rows if r.catno in some] for some in (in_text, in_title)))

    def _with_phrase(self, name: str) -> Mentions:
        phrase = phrase_query(self.db, name)
        rows = self._numbered(_sample([WordScores(self.db, phrase.choices).complete.catnos]))
        return Mentions(rows, self._listed(phrase.in_title) if rows else [])

    def _postings(self, bare: str, spelt: str) -> list[Postings]:
        lexemes = set(map(stem, {bare, spelt, *other_spellings(bare)}))
        return list(current_postings(self.db).read(self.db, lexemes).values())

    def _numbered(self, catnos: Collection[int]) -> list[Listed]:
        chosen = select(_ROW.catno, *_COLUMNS).where(visible(self.viewer))
        return list(self.db.execute(chosen.where(_ROW.catno == among(catnos)))) if catnos else []

    def _listed(self, condition: Clause) -> list[Listed]:
        # The offset keeps PostgreSQL from reading the whole table in the hope of an early end.
        rows = select(*_COLUMNS).where(visible(self.viewer), condition).offset(0).subquery()
        return list(self.db.execute(select(rows).limit(SAMPLE)))


def _sample(sets: list[Catnos]) -> set[int]:
    catnos = np.concatenate(sets or [NOTHING.catnos])
    return set(catnos[:: len(catnos) // SAMPLE + 1].tolist())


def share_with(rows: list[Listed], labels: Collection[int]) -> float:
    """The share of some entries that have any of these labels."""
    wanted = set(labels)
    return sum(not wanted.isdisjoint(row.labels) for row in rows) / max(len(rows), 1)
