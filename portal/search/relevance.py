"""The order of results for words: BM25, blended with nearness, meaning and fit.

Every match is scored by BM25 and by the best fit that its size allows. The leaders are then
weighed in full, and the rest follow in their first order, so paging never repeats or drops one.
"""

import numpy as np
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import stem
from portal.core.text.words import words
from portal.search.compiled_query import CompiledQuery, Found
from portal.search.fit import FITS, SAME
from portal.search.leaders import Measured, measured
from portal.search.local import fit_to, fitted_region
from portal.search.meaning import vectors
from portal.search.ranking import Ranked
from portal.search.scores import Scores, Values
from portal.search.widening import VAST

LEADERS = 150
# What the fit adds at most, beside 1 for the best BM25 score.
FIT = 1.5
MEANING_IN_A_PLACE = 0.3
# The share that is left to an entry that has a place's name, but lies elsewhere, or is vast.
ELSEWHERE = 0.2
# With other words, an entry inside a state or region is nearly as good as one of all of it.
INSIDE = 0.15
# A vast footprint with under this share in a place is not about that place.
SLIGHT = 0.05
_BRIEF_TITLE = 12
# Far more than all of those together.
_TIER = 100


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
    shown = [*leaders.tolist(), *rest.tolist()]
    fit_sql = fit_to(db, compiled.query, shown) if compiled.query.regions else None
    ranked = []
    if offset < LEADERS:
        scores = dict(zip(leaders.tolist(), relevance[first[:LEADERS]].tolist(), strict=True))
        rows = measured(db, compiled, fit_sql, leaders)
        if place := compiled.query.place:
            for catno in _vast(compiled, rows):
                # It is then a partial match, which lacks the place.
                compiled.missing.setdefault(catno, (place.name,))
                scores[catno] *= ELSEWHERE
        ranked = _weighed(compiled, scores, rows)[offset : offset + limit]
    if len(rest):
        fits = {row.catno: row.fit for row in measured(db, compiled, fit_sql, rest)}
        ranked += [(catno, fits[catno]) for catno in rest.tolist() if catno in fits]
    return [(catno, None if fit is None else FITS[fit]) for catno, fit in ranked]


def _best_fit(compiled: CompiledQuery, found: Found) -> Values:
    """About the highest `FitSql.score` that a footprint of each area can have."""
    if not compiled.query.regions:
        return np.zeros_like(found.areas)
    size = found.areas.astype(float) / max(fitted_region(compiled.query).area, 1e-12)
    wider = 0.1 + 0.5 * size.clip(min=1) ** -0.25
    return np.select([size < SAME, size <= 1 / SAME], [0.7 + 0.1 * size, 1], wider).astype("f4")


def _vast(compiled: CompiledQuery, rows: list[Measured]) -> list[int]:
    """The world maps and their like that merely take in a named place.

    Not those that have the place's name, or a sought word in a brief title.
    """
    if not (compiled.query.text and compiled.text_query):
        return []
    sought = {lexeme for lexeme in compiled.text_query.lexemes if not lexeme.isdigit()}
    titles = {row.catno: words(row.title) for row in rows if row.area > VAST and row.own < SLIGHT}
    named = compiled.mentions.of(np.array(list(titles), np.int32))
    return [
        catno
        for (catno, title), has_name in zip(titles.items(), named, strict=True)
        if not has_name and (len(title) > _BRIEF_TITLE or sought.isdisjoint(map(stem, title)))
    ]


def _weighed(
    compiled: CompiledQuery, scores: dict[int, float], rows: list[Measured]
) -> list[tuple[int, int | None]]:
    """Complete matches come first. Ties go to the newer entry, then to the lower number."""
    place = compiled.query.place
    is_in_region = compiled.query.text and place and place.kind not in ("town", "sheet")
    for row in rows:
        scores[row.catno] += row.bonus
        # One with no footprint may well be of the place, and has a score for its fit.
        if row.fit == FITS.index("named") and not row.score and not compiled.query.text:
            scores[row.catno] *= ELSEWHERE
        if row.fit == FITS.index("inside") and is_in_region:
            scores[row.catno] += FIT * INSIDE
    for catno in compiled.missing.keys() & scores.keys():
        scores[catno] -= _TIER
    if compiled.meaning:
        # The model knows nothing of where an entry lies, so it must not outweigh the fit.
        weight = vectors.WEIGHT * (MEANING_IN_A_PLACE if compiled.query.regions else 1)
        for catno, likeness in compiled.meaning.likeness(scores, weight).items():
            scores[catno] += likeness

    def order(row: Measured) -> tuple[float, ...]:
        score = scores[row.catno] + FIT * row.score
        return -round(score, 5), -(row.year or -1), row.catno

    return [(row.catno, row.fit) for row in sorted(rows, key=order)]
