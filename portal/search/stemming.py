"""The lexemes that a typed word stands for.

Beside its English stem, only those that some entry has. So most words remain a single lexeme,
which has one posting list.
"""

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GERMAN, MAX_WORD, PAIRED, german_stem, stem
from portal.catalog.index.models import LabelRow
from portal.core.text.umlauts import both_ways, respellings, without_e

Spelt = tuple[str, str]

# The keys of one German stem lie between it with `PAIRED` and it with the next digit.
_KNOWN = text("""
    SELECT key FROM unnest(CAST(:words AS text[])) AS word,
        LATERAL (SELECT key FROM label WHERE kind = 'word' AND key = word LIMIT 1) AS known
    UNION ALL
    SELECT key FROM unnest(CAST(:stems AS text[])) AS stem,
        LATERAL (SELECT key FROM label
                 WHERE kind = 'german' AND key > stem || '0' AND key < stem || '1'
                 ORDER BY key LIMIT 50) AS known
""")


def word_forms(db: Session, typed: str) -> dict[Spelt, tuple[str, ...]]:
    """The lexemes to search for each typed word, keyed by the word as `both_ways` gives it."""
    others = {word: respellings(word[0][:MAX_WORD]) for word in both_ways(typed)}
    asked = {
        "words": sorted(set().union(*others.values())),
        "stems": sorted({german_stem(bare) for bare, _ in others}),
    }
    known = set(db.scalars(_KNOWN, asked))
    pairs = [key.partition(PAIRED) for key in known if PAIRED in key]
    forms = {}
    for word, respelt in others.items():
        stems = dict.fromkeys(map(stem, (*word, *sorted(respelt & known))))
        german = german_stem(word[0])
        if any(ours == german and english not in stems for ours, _, english in pairs):
            stems[GERMAN + german] = None
        forms[word] = tuple(stems)
    return forms


def prefix_lexemes(db: Session, word: Spelt) -> tuple[str, ...]:
    """The lexemes for a word typed with a closing *. Those that end in * are prefixes."""
    bare, spelt = (each[:MAX_WORD] for each in word)
    starts = dict.fromkeys((bare, spelt, without_e(bare)))
    found = [lexeme for start in starts for lexeme in _beginning(db, start)]
    return (*found, *(other + "*" for other in sorted(respellings(bare) - set(starts))))


def _beginning(db: Session, start: str) -> tuple[str, ...]:
    """The index holds stems, which can be shorter than the beginning of their word."""
    if len(start) < 4:
        return (start + "*",)
    known = select(LabelRow.key).where(LabelRow.kind == "word", LabelRow.key.startswith(start))
    stems = {stem(word) for word in db.scalars(known.order_by(LabelRow.key).limit(500))}
    return (start + "*", *sorted(one for one in stems if not one.startswith(start)))
