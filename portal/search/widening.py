"""Finding more where few entries have all the words: those with most, and those close in meaning.

It depends on the words, the place and the viewer alone. The other filters only narrow what it
finds, so a facet's count is what a click on it gives.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GAP_WORD, IN_TITLE
from portal.catalog.index.models import ListingRow
from portal.catalog.index.postings import lists
from portal.core.db.arrays import among
from portal.search.bm25 import WordScores
from portal.search.meaning.vectors import Meaning
from portal.search.scope import Scope
from portal.search.scores import Catnos, Scores, union
from spatial.rectangle import WORLD

# With fewer complete matches than this, more are sought.
FEW = 10
# In a named place, so many footprints of over so many square degrees do not count among those.
MAX_VAST, VAST = 50, WORLD.area / 20
MAX_PARTIAL, MAX_BY_MEANING, MAX_LIKE_THE_FIRST, MAX_BY_NAME = 80, 20, 20, 20
# An entry needs half of the terms but never more than three, or else this share of their rarity.
MOST_NEEDED, NEEDED_RARITY = 3, 0.35
# So many lexemes of so many of the first results join the typed ones, with this share of the say.
FEEDBACK_LEXEMES, FEEDBACK_ENTRIES, FEEDBACK_WEIGHT = 20, 8, 0.6
_LONGEST_FED_BACK = 50_000
_LONGEST_RECORD = 400


class Widened(NamedTuple):
    """The entries that follow the complete matches, and scores for both kinds."""

    # The typed terms that each lacks.
    missing: dict[int, tuple[str, ...]]
    scores: Scores


def are_few(db: Session, complete: list[int]) -> bool:
    """Whether there are few complete matches, apart from world maps and their like."""
    if len(complete) < FEW:
        return True
    vast = select(func.count()).where(ListingRow.catno == among(complete), ListingRow.area > VAST)
    return len(complete) - db.execute(vast).scalar_one() < FEW


def widen(
    db: Session,
    words: WordScores,
    complete: list[int],
    scope: Scope,
    meaning_of: Callable[[], Meaning | None],
) -> Widened:
    """The further entries for plain words, where only the few `complete` ones have them all."""
    each = [union(pair, np.maximum) for pair in zip(words.each, words.broader(), strict=True)]
    scores = union(each, np.add)
    most = scores.where(_has_most(words, each))
    found = scope.best(most, MAX_PARTIAL + len(complete), tries=5_000)
    if (meaning := meaning_of()) and _makes_sense(words, meaning):
        found = np.append(found, scope.best(meaning.nearest(), MAX_BY_MEANING))
        leading = np.union1d(found, complete).astype(np.int32)
        alike = meaning.like_the_first(_standing(scores, leading, complete))
        found = np.append(found, scope.best(alike, MAX_LIKE_THE_FIRST))
    catnos = np.union1d(found, complete).astype(np.int32)
    lacks = [one.of(catnos) == 0 for one in words.each]
    missing = {
        catno: tuple(
            c[0].correction or c[0].typed.strip(".,;:?!()")
            for c, lack in zip(words.choices, lacks, strict=True)
            if lack[at]
        )
        for at, catno in enumerate(catnos.tolist())
        if catno not in complete
    }
    return Widened(missing, _with_feedback(db, words, Scores(catnos, scores.of(catnos))))


def with_mentions(found: Widened, words: WordScores, scope: Scope, mentions: Scores) -> Widened:
    """Adds the entries that have only the place's name, which was typed with the words."""
    more = np.setdiff1d(scope.best(mentions, MAX_BY_NAME), found.scores.catnos).astype(np.int32)
    lacked = tuple(choice[0].typed for choice in words.choices)
    scores = union([found.scores, Scores(more, np.zeros(len(more), np.float32))], np.add)
    return Widened(found.missing | dict.fromkeys(more.tolist(), lacked), scores)


def _standing(scores: Scores, catnos: Catnos, complete: list[int]) -> dict[int, float]:
    """Scores of at most 1 for the partial matches, and far higher ones for the complete."""
    values = scores.of(catnos)
    values = values / (values.max(initial=0) or 1) + 100 * np.isin(catnos, complete)
    return dict(zip(catnos.tolist(), values.tolist(), strict=True))


def _has_most(words: WordScores, each: list[Scores]) -> NDArray[np.bool_]:
    """For each entry that has any of the terms, whether it has enough of them."""
    rarities = [words.rarity(len(one.catnos)) for one in each]
    weighed = [
        Scores(one.catnos, np.full_like(one.values, rarity))
        for one, rarity in zip(each, rarities, strict=True)
    ]
    is_telling = union(weighed, np.add).values >= NEEDED_RARITY * sum(rarities)
    return is_telling | (words.counted(each).values >= min(math.ceil(len(each) / 2), MOST_NEEDED))


def _makes_sense(words: WordScores, meaning: Meaning) -> bool:
    """Whether most of the terms are known to the catalogue or the model."""
    terms = zip(words.choices, words.each, strict=True)
    known = sum(len(found.catnos) > 0 or meaning.knows(term.words) for [term], found in terms)
    return 2 * known > len(words.choices)


def _with_feedback(db: Session, words: WordScores, found: Scores) -> Scores:
    """Adds the scores for the words that the first results share."""
    if len(found.catnos) <= FEEDBACK_ENTRIES or not found.values.any():
        return found
    first: Catnos = found.catnos[found.best(FEEDBACK_ENTRIES)]
    said = select(ListingRow.catno, func.tsvector_to_array(ListingRow.words))
    said = said.where(ListingRow.catno == among(first.tolist()))
    shares: dict[str, float] = {}
    times: Counter[str] = Counter()
    for catno, lexemes in db.execute(said.where(func.length(ListingRow.words) <= _LONGEST_RECORD)):
        share = float(found.of(np.array([catno], np.int32))[0]) ** 2 / math.sqrt(len(lexemes))
        # A word of the title is there twice, and so counts twice.
        for lexeme in (each.removeprefix(IN_TITLE) for each in lexemes if each != GAP_WORD):
            shares[lexeme] = shares.get(lexeme, 0) + share
            times[lexeme] += 1
    lengths = lists.lengths(db, [lexeme for lexeme, count in times.items() if count > 1])
    telling = sorted(
        (-shares[lexeme] * words.rarity(length), lexeme)
        for lexeme, length in lengths.items()
        if length <= _LONGEST_FED_BACK
    )
    more = words.of_lexemes({k: shares[k] for _, k in telling[:FEEDBACK_LEXEMES]}, found.catnos)
    if not more.any():
        return found
    blended = (1 - FEEDBACK_WEIGHT) * found.values / found.values.max()
    return Scores(found.catnos, blended + FEEDBACK_WEIGHT * more / more.max())
