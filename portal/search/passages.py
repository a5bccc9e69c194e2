"""The passage of an entry that shows why it was found, with the sought words marked."""

import functools
import re
from collections.abc import Callable, Collection, Iterable, Set
from typing import NamedTuple

from portal.catalog.index.lexemes import GERMAN, german_stem, stem
from portal.core.text.words import fold
from portal.formats.record import Record
from portal.search.terms import FILLERS

# A passage has so many words, of which a few stand before the first that is marked.
WORDS, LEAD = 26, 6
# Characters that are read of each field.
MAX_READ = 10_000

_WORD = re.compile(r"[^\W_]+(?:['’][^\W_]+)*")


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
    pieces, at, lexeme_of = [], 0, _finder(lexemes)
    for word in _WORD.finditer(text) if lexemes else ():
        if lexeme_of(word[0]):
            pieces += [Piece(text[at : word.start()]), Piece(word[0], True)]
            at = word.end()
    return [piece for piece in (*pieces, Piece(text[at:])) if piece.text]


def passage(record: Record, lexemes: Collection[str]) -> list[Piece]:
    """The stretch with the most sought words. Those that the title lacks count first."""
    if not lexemes:
        return []
    shown = set(map(_finder(lexemes), _WORD.findall(record.title)))
    terms = " · ".join(dict.fromkeys((*record.keywords, *record.themes, *record.places)))
    texts = (record.abstract, record.german_abstract, record.alternative_title, terms)
    return passage_in(texts, lexemes, shown)


def passage_in(
    texts: Iterable[str], lexemes: Collection[str], shown: Set[str] = frozenset()
) -> list[Piece]:
    """The stretch of any text with the most sought words. Those not yet `shown` count first."""
    best, most, lexeme_of = "", (0, 0), _finder(lexemes)
    for whole in texts:
        text = whole[:MAX_READ]
        words = list(_WORD.finditer(text))
        found = [lexeme_of(word[0]) for word in words]
        for first in (max(at - LEAD, 0) for at, lexeme in enumerate(found) if lexeme):
            held = set(found[first : first + WORDS]) - {""}
            if (score := (len(held - shown), len(held))) > most:
                most, best = score, _stretch(text, words, first)
    return marked(best, lexemes)


def _stretch(text: str, words: list[re.Match[str]], first: int) -> str:
    is_cut = first + WORDS < len(words)
    start, end = (
        words[first].start() if first else 0,
        words[first + WORDS - 1].end() if is_cut else None,
    )
    return "… " * bool(first) + " ".join(text[start:end].split()) + "\N{NO-BREAK SPACE}…" * is_cut


def _finder(lexemes: Collection[str]) -> Callable[[str], str]:
    """A function that gives the sought lexeme that a word has, or ""."""
    beginnings = [one for one in lexemes if one[-1] == "*"]

    def lexeme_of(word: str) -> str:
        bare, stems = _forms(word)
        for lexeme in stems:
            if lexeme in lexemes:
                return lexeme
        if not (stems and beginnings):
            return ""
        return next((one for one in beginnings if bare.startswith(one[:-1])), "")

    return lexeme_of


@functools.lru_cache(maxsize=20_000)
def _forms(word: str) -> tuple[str, tuple[str, ...]]:
    bare = fold(word)
    return bare, () if bare in FILLERS else (stem(bare), GERMAN + german_stem(bare))
