"""The passage of an entry that shows why it was found, with the sought words marked."""

import functools
import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Set
from typing import NamedTuple

from portal.catalog.index.lexemes import GERMAN, german_stem, stem
from portal.core.text.words import fold
from portal.formats.record import Record
from portal.search.terms import FILLERS

# A passage has so many words, of which a few stand before the first that is marked.
WORDS, LEAD = 26, 6
# Characters that are read of each field.
MAX_READ = 10_000

# Split by it, a text has its words at the odd places.
_WORD = re.compile(r"([^\W_]+(?:['’][^\W_]+)*)")


class Piece(NamedTuple):
    """A run of text, and whether it is a sought word."""

    text: str
    is_marked: bool = False


class FilePassage(NamedTuple):
    """The passage of a file by which its entry was found."""

    name: str
    checksum: str
    # The name of the archived version that has the file, or "" for an attachment.
    version: str
    pieces: tuple[Piece, ...]
    page: int | None = None
    other_pages: tuple[int, ...] = ()


def marked(text: str, lexemes: Collection[str]) -> list[Piece]:
    """A whole text in pieces. A lexeme that ends in * is a beginning."""
    parts = _WORD.split(text) if lexemes else [text]
    return _pieces(parts, _sought(parts[1::2], lexemes))


def passage(record: Record, lexemes: Collection[str]) -> list[Piece]:
    """The stretch with the most sought words. Those that the title lacks count first."""
    if not lexemes:
        return []
    shown = set(_sought(_WORD.findall(record.title), lexemes).values())
    terms = " · ".join(dict.fromkeys((*record.keywords, *record.themes, *record.places)))
    texts = (record.abstract, record.german_abstract, record.alternative_title, terms)
    return passage_in(texts, lexemes, shown)


def passage_in(
    texts: Iterable[str], lexemes: Collection[str], shown: Set[str] = frozenset()
) -> list[Piece]:
    """The stretch of any text with the most sought words. Those not yet `shown` count first."""
    best, most = "", (0, 0)
    for text in filter(None, texts):
        parts = _WORD.split(text[:MAX_READ])
        found = _sought(parts[1::2], lexemes)
        places, said = list(found), list(found.values())
        for first in (max(at - LEAD, 0) for at in places):
            held = set(said[bisect_left(places, first) : bisect_left(places, first + WORDS)])
            if (score := (len(held - shown), len(held))) > most:
                most, best = score, _stretch(parts, first)
    return marked(best, lexemes)


def _stretch(parts: list[str], first: int) -> str:
    is_cut = first + WORDS < len(parts) // 2
    text = "".join(parts[2 * first + bool(first) : 2 * (first + WORDS) if is_cut else None])
    return "… " * bool(first) + " ".join(text.split()) + "\N{NO-BREAK SPACE}…" * is_cut


def _pieces(parts: list[str], places: Iterable[int]) -> list[Piece]:
    pieces, start = [], 0
    for at in (2 * place + 1 for place in places):
        pieces += [Piece("".join(parts[start:at])), Piece(parts[at], True)]
        start = at + 1
    return [piece for piece in (*pieces, Piece("".join(parts[start:]))) if piece.text]


def _sought(words: list[str], lexemes: Collection[str]) -> dict[int, str]:
    """The lexeme of each word that is sought, by the word's place, in order."""
    wanted, stems = frozenset(lexemes), list(map(_stems, words))
    found = {}
    if beginnings := tuple(one[:-1] for one in lexemes if one[-1] == "*"):
        for at, bare in enumerate(map(fold, words)):
            if stems[at] and bare.startswith(beginnings):
                found[at] = next(filter(bare.startswith, beginnings)) + "*"
    for at, is_other in enumerate(map(wanted.isdisjoint, stems)):
        if not is_other:
            found[at] = next(filter(wanted.__contains__, stems[at]))
    return dict(sorted(found.items())) if beginnings else found


@functools.lru_cache(maxsize=20_000)
def _stems(word: str) -> tuple[str, ...]:
    bare = fold(word)
    return () if bare in FILLERS else (stem(bare), GERMAN + german_stem(bare))
