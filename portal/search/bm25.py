"""BM25F: scoring entries for typed words, from the posting lists."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from sqlalchemy import select, text
from sqlalchemy.orm import Session

from portal.catalog.index.held.posting_cache import current_postings
from portal.catalog.index.models import ListingRow
from portal.catalog.index.postings import lists
from portal.catalog.index.postings.batch import SIZE_STEPS, Postings
from portal.core.db.arrays import among
from portal.search.fulltext import has_words
from portal.search.scores import (
    NOTHING,
    Catnos,
    Scores,
    Values,
    count_in_any,
    intersection,
    places_of,
    union,
)
from portal.search.terms import Form, Term

# How soon a word's repeats stop counting, and how much a field's length dilutes a word in it.
K1, B_TITLE, B_BODY = 2.0, 0.75, 0.75
# A word in the title counts as so many in the abstract.
TITLE_WEIGHT = 3.0
# Of a longer text, only so many of the rarest terms are scored.
MAX_TERMS = 20
# A phrase is checked in the text of so many entries that have its words. Past that they all score.
MAX_CHECKED = 3_000

_SAMPLE = 500
_BEGINNING = text("""
    SELECT DISTINCT lexeme FROM posting WHERE lexeme >= :start AND lexeme < :start || chr(1114111)
    ORDER BY lexeme LIMIT 30
""")


class WordScores:
    """The scores of all entries for the choices of a text query, whoever may see them.

    With `is_exact`, the entries in `complete` are just those that the query matches.
    """

    def __init__(self, db: Session, choices: list[list[Term]]) -> None:
        self._db, self._cache = db, current_postings(db)
        self.choices = [c for c in choices if not any(t.is_excluded for t in c)]
        unwanted = [c[0] for c in choices if len(c) == 1 and c[0].is_excluded]
        is_whole = len(self.choices) + len(unwanted) == len(choices) <= MAX_TERMS
        self.is_exact = is_whole and bool(self.choices) and not self._cache.is_outdated
        if len(self.choices) > MAX_TERMS:
            self.choices = _rarest(db, self.choices)
        self._entries = self._cache.published
        self._forms = [[form for term in choice for form in term.forms] for choice in self.choices]
        lexemes = _lexemes(chain.from_iterable(self._forms))
        self._begun = {one: self._beginning(one) for one in lexemes if one.endswith("*")}
        self._lists = self._cache.read(db, lexemes.union(*self._begun.values()))
        self._scored: dict[int, Scores] = {}
        self.complete = self._complete()
        if unwanted and self.is_exact:
            self._exclude([form for term in unwanted for form in term.forms])

    @cached_property
    def each(self) -> list[Scores]:
        """For each of the `choices`, the entries that have it."""
        return [self._scored.get(at) or self._choice(forms) for at, forms in enumerate(self._forms)]

    def broader(self) -> list[Scores]:
        """For each of the `choices`, the entries that have a broader term."""
        forms = [[form for term in choice for form in term.broader] for choice in self.choices]
        self._read(_lexemes(form for each in forms for form in each))
        return list(map(self._choice, forms))

    def of_lexemes(self, weights: dict[str, float], catnos: Catnos) -> Values:
        """The scores of a few entries for any of some other lexemes, each with a weight."""
        self._read(weights)
        scores = np.zeros(len(catnos), np.float32)
        for lexeme, weight in weights.items():
            scores += self._choice_among([Form(((lexeme,),), weight)], catnos).of(catnos)
        return scores

    @staticmethod
    def counted(each: Sequence[Scores]) -> Scores:
        """In how many of some sets each entry is."""
        return union([Scores(one.catnos, np.ones_like(one.values)) for one in each], np.add)

    def rarity(self, entries: int) -> float:
        """The weight of a term that so many entries have."""
        return math.log(1 + (max(self._entries - entries, 0) + 0.5) / (entries + 0.5))

    def _read(self, lexemes: Iterable[str]) -> None:
        if unread := set(lexemes) - self._lists.keys():
            self._lists |= self._cache.read(self._db, unread)

    def _complete(self) -> Scores:
        """A term of single words is only scored for the entries that have the rarer terms too."""
        lengths = {
            at: sum(len(self._lists.get(one, ())) for one in _lexemes(forms))
            for at, forms in enumerate(self._forms)
            if all(len(f.places) == 1 and self._begun.keys().isdisjoint(*f.places) for f in forms)
        }
        later = sorted(lengths, key=lengths.__getitem__)[1:]
        for at, forms in enumerate(self._forms):
            if at not in later:
                self._scored[at] = self._choice(forms)
        found = intersection(list(self._scored.values()), np.add)
        for at in later:
            term = self._choice_among(self._forms[at], found.catnos)
            found = Scores(term.catnos, term.values + found.of(term.catnos))
        return found

    def _exclude(self, forms: Sequence[Form]) -> None:
        """Take the entries with any of these forms out of `complete`, if the lists can tell."""
        lexemes = _lexemes(forms)
        if any(one.endswith("*") for one in lexemes):
            self.is_exact = False
            return
        self._read(lexemes)
        having = union([self._form(form) for form in forms], np.maximum)
        # A phrase may have been too common to check.
        if self.is_exact:
            self.complete = self.complete.where(having.of(self.complete.catnos) == 0)

    def _choice(self, forms: Sequence[Form]) -> Scores:
        """All forms share one rarity, so that a rare synonym does not outrank the typed word."""
        found = union([self._form(form) for form in forms], np.maximum)
        return found.times(self.rarity(len(found.catnos)))

    def _choice_among(self, forms: Sequence[Form], among: Catnos) -> Scores:
        """The same for some of the entries, where each form is a single word."""
        each = [self._word(one, among).times(f.weight) for f in forms for one in f.places[0]]
        held = [self._lists[one]["catno"] for one in _lexemes(forms) if one in self._lists]
        return union(each, np.maximum).times(self.rarity(count_in_any(held)))

    def _form(self, form: Form) -> Scores:
        places = [
            union([self._word(w) for one in place for w in self._begun.get(one, [one])], np.maximum)
            for place in form.places
        ]
        found = intersection(places, np.minimum)
        if len(places) > 1 and len(found.catnos) > MAX_CHECKED:
            self.is_exact = False
        elif len(places) > 1 and len(found.catnos):
            chosen = select(ListingRow.catno).where(
                ListingRow.catno == among(found.catnos.tolist())
            )
            said = self._db.scalars(chosen.where(has_words(form.written()))).all()
            found = found.where(np.isin(found.catnos, said))
        return found if form.weight == 1 else found.times(form.weight)

    def _word(self, lexeme: str, among: Catnos | None = None) -> Scores:
        if (postings := self._lists.get(lexeme)) is None or not len(postings):
            return NOTHING
        if among is not None:
            postings = lists.taken(postings, places_of(among, postings["catno"]))
        title, body = self._dilutions
        often = postings["title"] * title.take(postings["title_size"])
        often += postings["body"] * body.take(postings["body_size"])
        return Scores(np.ascontiguousarray(postings["catno"]), often / (often + np.float32(K1)))

    @cached_property
    def _dilutions(self) -> tuple[Values, Values]:
        """What one word counts in a title and in a body of each size."""
        sample = np.concatenate([p[:: len(p) // _SAMPLE + 1] for p in self._lists.values()])
        return (
            TITLE_WEIGHT * _dilution(sample, "title_size", B_TITLE),
            _dilution(sample, "body_size", B_BODY),
        )

    def _beginning(self, prefix: str) -> list[str]:
        self.is_exact = False
        return list(self._db.scalars(_BEGINNING, {"start": prefix.rstrip("*")}))


def _dilution(sample: Postings, size: str, b: float) -> Values:
    """The usual length is the geometric mean, which a few huge records do not move."""
    relative = np.exp2((np.arange(256) - sample[size].mean()) / SIZE_STEPS)
    dilution: Values = (1 / (1 - b + b * relative)).astype(np.float32)
    return dilution


def _lexemes(forms: Iterable[Form]) -> set[str]:
    return {one for form in forms for place in form.places for one in place}


def _rarest(db: Session, choices: list[list[Term]]) -> list[list[Term]]:
    lexemes = [_lexemes(form for term in choice for form in term.forms) for choice in choices]
    lengths = lists.lengths(db, set().union(*lexemes))
    entries = [sum(lengths.get(one, 0) for one in each) or math.inf for each in lexemes]
    kept = sorted(range(len(choices)), key=entries.__getitem__)[:MAX_TERMS]
    return [choices[at] for at in sorted(kept)]
