"""Finds entries by the text of their files, and the passage that shows why.

A file matches if one page has all the words, or all that the entry's record lacks. Whether it
may be downloaded is asked in each search, and no other file sways a score.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Text, and_, cast, exists, func, literal, select
from sqlalchemy.dialects.postgresql import TSQUERY
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import stem
from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.core.db.arrays import among
from portal.search import expansion, spellings
from portal.search.bm25 import WordScores
from portal.search.documents.models import DocumentPartRow, DocumentRow, HoldingRow
from portal.search.documents.sources import Holding, downloadable
from portal.search.fulltext import TextQuery, has_words
from portal.search.passages import FilePassage, passage_in
from portal.search.scope import Scope
from portal.search.scores import NOTHING, Scores, union
from portal.search.sql import Clause
from portal.search.terms import Form, Term

# So many entries are found by their files alone: those with the most pages that match.
MAX_FOUND = 500
# So many of the entries whose record has only some of the words are searched for the rest.
MAX_COMPLETED = 200
# What a file's score comes near, beside 1 for the best record.
WEIGHT = 0.4
# A file of so many pages needs two that match to score as a short one does with one.
LONG = 200
MAX_PAGES_SHOWN = 6

Choices = list[list[Term]]
_PART = DocumentPartRow
_HAS_TEXT = select(exists().where(DocumentRow.parts > 0))


class _Match(NamedTuple):
    holding: Holding
    score: float
    # The text query that its pages match.
    sought: str
    name: str = ""


@dataclass(frozen=True)
class InFiles:
    """The best file of each entry that is found by one."""

    matches: dict[int, _Match]
    lexemes: frozenset[str] = frozenset()

    @property
    def catnos(self) -> list[int]:
        return sorted(self.matches)

    def added_to(self, scores: Scores) -> Scores:
        """Records' scores with those of the files, which count less."""
        if not self.matches:
            return scores
        values = np.array([self.matches[catno].score for catno in self.catnos], np.float32)
        own = Scores(np.array(self.catnos, np.int32), values)
        return union([scores, own.times(WEIGHT * (scores.values.max(initial=0) or 1))], np.add)

    def passage(self, db: Session, catno: int) -> FilePassage | None:
        """The passage on the best page of an entry's file, if it was found by one."""
        if not (match := self.matches.get(catno)):
            return None
        is_found = and_(_PART.checksum == match.holding.checksum, _says(match.sought))
        first = select(_PART.page, _PART.number, _PART.text, _PART.words).where(is_found)
        read = first.order_by(_PART.number).limit(10 * MAX_PAGES_SHOWN).subquery()
        rank = func.ts_rank_cd(read.c.words, _query(match.sought))
        rows = db.execute(select(read.c.page, read.c.text).order_by(-rank, read.c.number)).all()
        if not rows:
            return None
        pages = [page for page in dict.fromkeys(row.page for row in rows) if page]
        pieces = passage_in([rows[0].text], self.lexemes)
        return FilePassage(
            *(match.name, match.holding.checksum, match.holding.version, tuple(pieces)),
            page=rows[0].page,
            other_pages=tuple(sorted(pages[1:MAX_PAGES_SHOWN])),
        )


NO_FILES = InFiles({})


class FileSearch:
    """Searches the files of the listings that pass `scope`, such as being visible in a place."""

    def __init__(self, db: Session, viewer: Viewer, scope: Clause) -> None:
        self._db, self._viewer, self._scope = db, viewer, scope

    @classmethod
    def of(cls, db: Session, viewer: Viewer, scope: Clause) -> "FileSearch | None":
        """None if no file has any text, so that such a catalogue pays nothing."""
        return cls(db, viewer, scope) if db.scalar(_HAS_TEXT) else None

    def keep_typed(self, text_query: TextQuery) -> None:
        """Take back the mending of each word that no record has, but a file does."""
        for term in (term for choice in text_query.choices for term in choice if term.correction):
            typed, *others = term.forms
            if self._open(self._matching(typed.written(), self._scope), 1):
                term.correction = ""
                term.forms[1:] = [
                    form._replace(weight=min(form.weight, expansion.SLIP)) for form in others
                ]

    def find(self, text_query: TextQuery, words: WordScores) -> InFiles:
        """The entries whose files have the words."""
        wanted = [list(map(_respelt, choice)) for choice in words.choices]
        if not wanted:
            return NO_FILES
        unwanted = [c for c in text_query.choices if any(term.is_excluded for term in c)]
        scope = self._scope & has_words(_written(unwanted)) if unwanted else self._scope
        found = self._open(self._matching(_written(wanted + unwanted), scope), MAX_FOUND)
        completing = self._completing(words, wanted, unwanted, scope)
        forms = (form for choice in wanted for term in choice for form in term.forms)
        lexemes = frozenset(one for form in forms for place in form.places for one in place)
        return InFiles(self._open(completing, MAX_COMPLETED) | found, lexemes)

    def _matching(self, sought: str, scope: Clause, *only: Clause) -> Iterator[_Match]:
        """The files that have a page with the words, best first."""
        counted = select(_PART.checksum, func.count().label("pages")).where(_says(sought), *only)
        files = counted.group_by(_PART.checksum).subquery()
        score = _score(files.c.pages)
        chosen = (
            select(HoldingRow.catno, HoldingRow.version, HoldingRow.checksum, score)
            .join_from(HoldingRow, DocumentRow)
            .join(files, files.c.checksum == HoldingRow.checksum)
            .where(HoldingRow.catno.in_(select(ListingRow.catno).where(scope)))
        )
        newest = func.length(HoldingRow.version).desc(), HoldingRow.version.desc()
        chosen = chosen.order_by(score.desc(), HoldingRow.catno, *newest, HoldingRow.checksum)
        for catno, version, checksum, value in self._db.execute(chosen):
            yield _Match(Holding(catno, version, checksum), float(value), sought)

    def _completing(
        self, words: WordScores, wanted: Choices, unwanted: Choices, scope: Clause
    ) -> Iterator[_Match]:
        """The files that have a page with the words that their entry's record lacks."""
        some = union(words.each, np.add) if len(wanted) > 1 else NOTHING
        some = some.where(words.complete.of(some.catnos) == 0)
        has_files = exists().where(HoldingRow.catno == ListingRow.catno)
        catnos = Scope(self._db, scope & has_files).best(some, MAX_COMPLETED, tries=5_000)
        if not len(catnos):
            return
        lacks = np.array([each.of(catnos) == 0 for each in words.each]).T
        groups: dict[str, list[int]] = {}
        for catno, row in zip(catnos.tolist(), lacks, strict=True):
            rest = [choice for choice, is_lacked in zip(wanted, row, strict=True) if is_lacked]
            groups.setdefault(_written(rest + unwanted), []).append(catno)
        for sought, group in groups.items():
            theirs = select(HoldingRow.checksum).where(HoldingRow.catno == among(group))
            is_theirs = _PART.checksum.in_(theirs)
            yield from self._matching(sought, ListingRow.catno == among(group), is_theirs)

    def _open(self, matches: Iterator[_Match], most: int) -> dict[int, _Match]:
        """The first file that the viewer may download, for up to so many entries."""
        found: dict[int, _Match] = {}
        while len(found) < most and (batch := list(islice(matches, max(most, 50)))):
            names = downloadable(self._db, [each.holding for each in batch], self._viewer)
            for each in batch:
                if each.holding in names and len(found) < most:
                    found.setdefault(each.holding.catno, each._replace(name=names[each.holding]))
        return found


def _score(pages: ColumnElement[int]) -> ColumnElement[Any]:
    """From 0 to 1, as BM25 would score a word that is said once on each of the pages."""
    return pages / (pages + 1 + DocumentRow.parts / float(LONG))


def _respelt(term: Term) -> Term:
    """With the other spellings that no record has, since a file may."""
    others = spellings.other_spellings(term.words[0]) if len(term.words) == 1 else ()
    more = [Form(((stem(other),),)) for other in sorted(others) if " " not in other]
    return replace(term, forms=term.forms + more)


def _written(choices: Choices) -> str:
    return " & ".join("({})".format(" | ".join(t.written() for t in c)) for c in choices)


def _query(written: str) -> ColumnElement[str]:
    return cast(literal(written, Text), TSQUERY)


def _says(written: str) -> Clause:
    return _PART.words.bool_op("@@")(_query(written))
