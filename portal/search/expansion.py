"""Adding to typed terms the other forms that entries have: spellings, related terms and slips."""

from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.lexemes import elisions, stem
from portal.catalog.index.postings import lists
from portal.search import spellings
from portal.search.terms import SENTENCE_FILLERS, Form, Term
from portal.search.thesaurus.lookup import LONGEST_TERM, related_terms
from sheets.scales import SCALE, scale_of

# How much each kind of form counts, beside 1 for the typed one.
SPELLING, EQUIVALENT, NARROWER, BROADER, SLIP = 0.9, 0.5, 0.4, 0.25, 0.5
# A word that fewer entries have may be a slip, for one that so many times more have.
_RARE, _LIKELIER = 3, 30
# Swapped or doubled letters are so many times likelier than another slip.
_SAME_LETTERS = 100
_MOST_SLIPPED = 8
_MOST_FORMS = 40

_KNOWN_WORDS = text("SELECT DISTINCT key FROM label WHERE kind = 'word' AND key = ANY(:words)")

Choices = list[list[Term]]


def add_spellings(db: Session, choices: Choices) -> None:
    """Add other spellings, and compounds written as one word or as two."""
    offers = [(term, form) for choice in choices for term in choice for form in _respellings(term)]
    for run in _runs(choices, 2):
        # (a and b) or ab is (a or ab) and (b or ab).
        offers += [(term, form) for form in _joined(run) for term in run]
    _add_known(db, [(term.forms, form) for term, form in offers])


def join_compounds(db: Session, choices: Choices) -> None:
    """Make one term of two words whose compound is in common use, as "ground water" is."""
    pairs = [
        (first, second, form)
        for first, second in _runs(choices, 2)
        for form in _joined([first, second])
        if form in first.forms and len(first.words + second.words) == 2
    ]
    for first, second, compound in pairs:
        if [first] in choices and _is_usual(db, first.words[0], second.words[0]):
            at = choices.index([first])
            forms = [Form(first.forms[0].places + second.forms[0].places), compound]
            joined = Term(f"{first.typed} {second.typed}", first.words + second.words, forms)
            choices[at : at + 2] = [[joined]]


def add_related(db: Session, choices: Choices) -> None:
    """Add what the thesaurus has for each term, and for each run of them."""
    runs = [[t] for choice in choices for t in choice if not (t.is_literal or t.is_excluded)]
    runs += [run for size in range(2, LONGEST_TERM + 1) for run in _runs(choices, size)]
    keyed = [(run, key) for run in runs for key in _keys(run)]
    found = related_terms(db, {key for _, key in keyed})
    offers = []
    for run, key in keyed:
        if related := found.get(key):
            for term in run:
                offers += [(term.forms, _form(each, EQUIVALENT)) for each in related.equivalent]
                offers += [(term.forms, _form(each, NARROWER)) for each in related.narrower]
                offers += [(term.broader, _form(each, BROADER)) for each in related.broader]
    _add_known(db, offers)


def add_slips(db: Session, choices: Choices) -> None:
    """Add the likeliest words for one that next to no published entry has."""
    terms = [
        term
        for choice in choices
        for term in choice
        if not (term.is_literal or term.is_excluded) and _may_be_slip(term.words)
    ]
    counts = _published(db, [one for term in terms for one in _single_words(term)])
    entries = [sum(counts[one] for one in _single_words(term)) for term in terms]
    rare = [(term, has) for term, has in zip(terms, entries, strict=True) if has < _RARE]
    for term, has in rare[:_MOST_SLIPPED]:
        word = term.words[0]
        # Too many words are one letter from a short one.
        near = [each for each in spellings.slips(word) if len(word) > 4 or each[0] == word[0]]
        known = list(db.scalars(_KNOWN_WORDS, {"words": near}))
        counts = _published(db, list(map(stem, known)))
        likely = sorted(
            (-counts[stem(other)] * (_SAME_LETTERS if set(other) == set(word) else 1), other)
            for other in known
            if counts[stem(other)] > has * _LIKELIER
        )
        kept = [other for entries, other in likely[:3] if 5 * entries <= likely[0][0]]
        if kept and not has and all(len(form.places) == 1 for form in term.forms):
            term.correction = kept[0]
        for other in kept:
            weight = 1 if other == term.correction else SLIP if has else SPELLING
            term.forms.append(_form([stem(other)], weight))


def _respellings(term: Term) -> Iterator[Form]:
    places, elided = term.forms[0].places, elisions(term.typed)
    for at, word in enumerate(term.words):
        if any(one.endswith("*") for one in places[at]):
            continue
        others = spellings.other_spellings(word) | {elided.get(word, word)}
        for other in sorted(set(map(stem, others)) - set(places[at])):
            yield Form((*places[:at], (other,), *places[at + 1 :]), SPELLING)
        for spelling in sorted({word, *others}) if len(term.words) == 1 else ():
            for parts in spellings.splits(spelling):
                if SENTENCE_FILLERS.isdisjoint(parts) and stem(parts[0]) != stem(spelling):
                    yield _form(list(map(stem, parts)), SPELLING)
    if len(term.words) == 2 and not term.typed.endswith(("*", "%")):
        yield from _joined([term])
    if (scale := SCALE.fullmatch(term.typed.rstrip(",;."))) and term.words[0] == "1":
        for digits in (f"{scale_of(scale):,}".split(","), [str(scale_of(scale))]):
            yield _form(["1", *digits], SPELLING)


def _joined(run: Sequence[Term]) -> list[Form]:
    words = [word for term in run for word in term.words]
    whole = "".join(words)
    if len(words) != 2 or not whole.isalpha() or stem(whole) in map(stem, words):
        return []
    spelt = (whole, *sorted(spellings.other_spellings(whole)))
    return [_form([stem(each)], SPELLING) for each in spelt]


def _is_usual(db: Session, first: str, second: str) -> bool:
    """Whether a compound has at least a third as many entries as its two words have together."""
    whole, parts = stem(first + second), [stem(first), stem(second)]
    if not (entries := _published(db, [whole])[whole]):
        return False
    found = [each["catno"] for each in lists.read(db, parts).values()]
    return len(found) < 2 or 3 * entries >= int(np.isin(found[0], found[1]).sum())


def _runs(choices: Choices, size: int) -> list[list[Term]]:
    """Each run of so many neighbours that are plain words, and are no part of a choice."""
    runs = (choices[at : at + size] for at in range(len(choices) - size + 1))
    return [
        [term for [term] in run]
        for run in runs
        if all(len(c) == 1 and not (c[0].is_literal or c[0].is_excluded) for c in run)
    ]


def _keys(run: Sequence[Term]) -> set[str]:
    """The stems of a run as typed, and with one of its terms in another spelling."""
    said = [[" ".join(place[0] for place in form.places) for form in term.forms] for term in run]
    typed = [forms[0] for forms in said]
    return {
        " ".join((*typed[:at], other, *typed[at + 1 :]))
        for at, forms in enumerate(said)
        for other in forms
    }


def _form(stems: Sequence[str], weight: float) -> Form:
    return Form(tuple((each,) for each in stems), weight)


def _add_known(db: Session, offers: Sequence[tuple[list[Form], Form]]) -> None:
    """Add to each list its form, if that is new and some entry has each of its words."""
    asked = {one for _, form in offers for place in form.places for one in place}
    known = lists.lengths(db, asked) if asked else {}
    for forms, form in offers:
        is_known = all(
            any(one in known or one.endswith("*") for one in place) for place in form.places
        )
        if is_known and len(forms) < _MOST_FORMS and all(form.places != f.places for f in forms):
            forms.append(form)


def _may_be_slip(words: Sequence[str]) -> bool:
    return len(words) == 1 and words[0].isalpha() and 4 <= len(words[0]) <= 30


def _single_words(term: Term) -> list[str]:
    return [one for form in term.forms if len(form.places) == 1 for one in form.places[0]]


def _published(db: Session, lexemes: Sequence[str]) -> dict[str, int]:
    """How many published entries have each lexeme, so that no draft's word is ever offered."""
    counts = facet_counts.totals(db, list(map(count_keys.word, lexemes))) if lexemes else {}
    return {lexeme: counts.get(count_keys.word(lexeme), 0) for lexeme in lexemes}
