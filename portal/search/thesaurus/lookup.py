"""Looking up the terms of a search in the thesaurus."""

import functools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.search.thesaurus.concepts import Concept, built_in, key_of, stems_of

# In words. A longer term is found by its equivalents, but does not find them.
LONGEST_TERM = 4
_MOST_CONCEPTS = 200

_STORED = text("""
    SELECT key, name, equivalents, broader FROM concept
    WHERE term_keys && CAST(:terms AS text[]) OR broader_keys && CAST(:broader AS text[])
        OR key = ANY(CAST(:built_in AS text[]))
    ORDER BY key = ANY(CAST(:built_in AS text[])) DESC,
        term_keys && CAST(:terms AS text[]) DESC, key
    LIMIT :most
""")


class Related(NamedTuple):
    """The terms for one typed term, each as its stems."""

    equivalent: list[tuple[str, ...]]
    narrower: list[tuple[str, ...]]
    broader: list[tuple[str, ...]]


def related_terms(db: Session, keys: Collection[str]) -> dict[str, Related]:
    """What the thesaurus has for each of these keys, one level up and one down."""
    # Unless a stored concept brings further terms, one statement reads both levels.
    expected = set(keys).union(*(_terms(c) for k in keys for c in _built_in_by()[0].get(k, ())))
    concepts = _concepts(db, keys, expected)
    named = _by(_terms, concepts)
    meant = {key: named[key] for key in keys if key in named}
    own = {key: {key}.union(*map(_terms, meant.get(key, ()))) for key in keys}
    # A broader term need not be a concept itself.
    if not expected.issuperset(wanted := set().union(*own.values())):
        concepts = _concepts(db, (), wanted)
    below = _by(_broader, concepts)
    return {
        key: Related(
            _stems(term for concept in meant.get(key, ()) for term in concept.terms),
            _stems(
                t for one in sorted(own[key]) for each in below.get(one, ()) for t in each.terms
            ),
            _stems(term for concept in meant.get(key, ()) for term in concept.broader),
        )
        for key in keys
        if key in meant or key in below
    }


def _concepts(db: Session, terms: Collection[str], broader: Collection[str]) -> list[Concept]:
    """Those with any of these terms or broader terms. A stored one hides a built-in one."""
    by_term, by_broader = _built_in_by()
    found = {c.key: c for key in terms for c in by_term.get(key, ())}
    found |= {c.key: c for key in broader for c in by_broader.get(key, ())}
    asked = {"terms": list(terms), "broader": list(broader), "built_in": list(found)}
    for key, name, same, above in db.execute(_STORED, asked | {"most": _MOST_CONCEPTS}):
        found[key] = Concept(name, tuple(same), tuple(above))
    return [found[key] for key in sorted(found)]


@functools.cache
def _built_in_by() -> tuple[dict[str, list[Concept]], dict[str, list[Concept]]]:
    return _by(_terms, built_in().values()), _by(_broader, built_in().values())


def _by(keys: Callable[[Concept], set[str]], among: Iterable[Concept]) -> dict[str, list[Concept]]:
    found = defaultdict(list)
    for concept in among:
        for key in keys(concept):
            found[key].append(concept)
    return dict(found)


def _terms(concept: Concept) -> set[str]:
    return set(map(key_of, concept.terms))


def _broader(concept: Concept) -> set[str]:
    return set(map(key_of, concept.broader))


def _stems(terms: Iterable[str]) -> list[tuple[str, ...]]:
    return [stems for stems in dict.fromkeys(map(stems_of, terms)) if stems]
