"""The order of results for words: BM25, blended with nearness, meaning and fit.

Every match is scored by BM25 and by the best fit that its size allows. The leaders are then
weighed in full, and the rest follow in their first order, so paging never repeats or drops one.
"""

from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Integer, Row, case, cast, func, literal
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import stem
from portal.catalog.index.models import ListingRow
from portal.catalog.prepared import sort_title
from portal.core.text.words import words
from portal.search.compiled_query import CompiledQuery, Found
from portal.search.expansion import SPELLING
from portal.search.fit import FITS, SAME, FitSql
from portal.search.label_filters import label_equals
from portal.search.local import fit_to, fitted_region
from portal.search.ranking import Ranked, with_fit
from portal.search.scores import Catnos, Scores, Values
from portal.search.sql import Sql, integer_array
from portal.search.widening import VAST

LEADERS = 150
# What each adds at most, beside 1 for the best BM25 score.
FIT, NEARNESS, MEANING = 1.5, 0.2, 1.5
IN_TITLE, SHORT_TITLE, WHOLE_TITLE = 0.1, 0.3, 0.2
# A title that has the words in another spelling gets this share.
RESPELT_TITLE = 0.6
# What a collection loses, unless the words are its title: its members are likelier to be meant.
COLLECTION = 0.1
# The share that is left to an entry that has a place's name, but is known to lie elsewhere.
ELSEWHERE = 0.2
# With other words, an entry inside a state or region is nearly as good as one of all of it.
INSIDE = 0.15
# A vast footprint with under this share in a place is not about that place.
SLIGHT = 0.05
_BRIEF_TITLE = 12
# Far more than all of those together.
_TIER = 100

Measured = Row[*tuple[Any, ...]]


def rank_by_words(db: Session, compiled: CompiledQuery, offset: int, limit: int) -> Ranked:
    """One page of catalogue numbers in order, each with its fit. The count must have run."""
    wanted = max(offset + limit, LEADERS)
    found = compiled.found
    assert found
    relevance = compiled.scores.of(found.catnos)
    relevance /= relevance.max(initial=0) or 1
    relevance[np.isin(found.catnos, compiled.named)] += _TIER
    first = Scores(found.catnos, relevance + FIT * _best_fit(compiled, found)).best(wanted)
    leaders, rest = found.catnos[first[:LEADERS]], found.catnos[first[max(LEADERS, offset) :]]
    fit_sql = fit_to(db, compiled.query) if compiled.query.regions else None
    ranked = []
    if offset < LEADERS:
        scores = dict(zip(leaders.tolist(), relevance[first[:LEADERS]].tolist(), strict=True))
        rows = _measured(db, compiled, fit_sql, leaders)
        _mark_vast(compiled, rows)
        ranked = _weighed(compiled, scores, rows)[offset : offset + limit]
    if len(rest):
        fits = {row.catno: row.fit for row in _measured(db, compiled, fit_sql, rest)}
        ranked += [(catno, fits[catno]) for catno in rest.tolist() if catno in fits]
    return [(catno, None if fit is None else FITS[fit]) for catno, fit in ranked]


def _best_fit(compiled: CompiledQuery, found: Found) -> Values:
    """About the highest `FitSql.score` that a footprint of each area can have."""
    if not compiled.query.regions:
        return np.zeros_like(found.areas)
    size = found.areas.astype(float) / max(fitted_region(compiled.query).area, 1e-12)
    wider = 0.1 + 0.5 * size.clip(min=1) ** -0.25
    return np.select([size < SAME, size <= 1 / SAME], [0.7 + 0.1 * size, 1], wider).astype("f4")


def _mark_vast(compiled: CompiledQuery, rows: list[Measured]) -> None:
    """Make partial matches of the world maps that merely take in a named place.

    One that has the place's name, or a sought word in a brief title, stays a complete match.
    """
    if not ((place := compiled.query.place) and compiled.query.text and compiled.text_query):
        return
    sought = compiled.text_query.lexemes
    vast = [row for row in rows if (row.area or 0) > VAST and row.own < SLIGHT]
    named = compiled.mentions.of(np.array([row.catno for row in vast], np.int32))
    for row, has_name in zip(vast, named, strict=True):
        title = words(row.title)
        if not has_name and (len(title) > _BRIEF_TITLE or sought.isdisjoint(map(stem, title))):
            compiled.missing.setdefault(row.catno, (place.name,))


def _weighed(
    compiled: CompiledQuery, scores: dict[int, float], rows: list[Measured]
) -> list[tuple[int, int | None]]:
    """Complete matches come first. Ties go to the newer entry, then to the lower number."""
    place = compiled.query.place
    is_in_region = compiled.query.text and place and place.kind not in ("town", "sheet")
    for row in rows:
        scores[row.catno] += float(row.bonus)
        # One with no footprint may well be of the place, and has a score for its fit.
        if row.fit == FITS.index("named") and not row.score and not compiled.query.text:
            scores[row.catno] *= ELSEWHERE
        if row.fit == FITS.index("inside") and is_in_region:
            scores[row.catno] += FIT * INSIDE
    if compiled.meaning and compiled.text_query:
        # One word says too little for the model to know better than its spelling does.
        weight = MEANING * min(1, len(compiled.text_query.choices) / 3) ** 2
        for catno, likeness in compiled.meaning.likeness(scores, weight).items():
            scores[catno] += likeness

    def order(row: Measured) -> tuple[float, ...]:
        score = scores[row.catno] + FIT * float(row.score) - _TIER * (row.catno in compiled.missing)
        return -round(score, 5), -(row.year or -1), row.catno

    return [(row.catno, row.fit) for row in sorted(rows, key=order)]


def _measured(
    db: Session, compiled: CompiledQuery, fit_sql: FitSql | None, catnos: Catnos
) -> list[Measured]:
    """Each entry's year, fit, score for that fit, and bonus for how its words stand."""
    chosen = Sql("catno = ANY({})", integer_array(catnos.tolist()))
    if fit_sql:
        rows = with_fit(fit_sql, chosen, Sql("bonus, title"))
        sql = Sql("SELECT *, {} AS score FROM {}", fit_sql.score, rows)
    else:
        sql = Sql("SELECT catno, year, bonus, NULL AS fit, 0 AS score FROM listed WHERE {}", chosen)
    statement = compiled.statement(
        _bonus(db, compiled).label("bonus"), filters=compiled.other_filters
    )
    return list(db.execute(statement, {"sql": sql}))


def _bonus(db: Session, compiled: CompiledQuery) -> ColumnElement[float]:
    assert compiled.text_query
    pairs = compiled.text_query.near_pairs
    typed = sort_title(compiled.text_query.corrected or compiled.query.text)
    title = ListingRow.title
    length: ColumnElement[float] = literal(float(len(typed)))
    if compiled.query.place and compiled.name_query:
        length += len(compiled.query.place.name) * cast(compiled.name_query.in_title, Integer)
    # The less else a title says, the surer it is that the entry is about the words.
    share = func.least(length / func.greatest(func.length(title), 1), 1)
    in_title = case(
        (compiled.text_query.in_title_by(1), 1.0),
        (compiled.text_query.in_title_by(SPELLING), RESPELT_TITLE),
        else_=0.0,
    )
    bonus: ColumnElement[float] = in_title * (literal(IN_TITLE) + literal(SHORT_TITLE) * share)
    bonus += literal(WHOLE_TITLE) * cast(title == typed, Integer)
    is_collection = label_equals(db, "type", ["Collection"])
    bonus -= literal(COLLECTION) * cast(is_collection, Integer) * (literal(1.0) - share)
    for is_near in pairs:
        bonus += literal(NEARNESS / len(pairs)) * cast(is_near, Integer)
    return bonus
