"""The passage of an entry that shows why it was found, with the sought words marked."""

import re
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
    pieces, at = [], 0
    for word in _WORD.finditer(text) if lexemes else ():
        if _lexeme_of(word[0], lexemes):
            pieces += [Piece(text[at : word.start()]), Piece(word[0], True)]
            at = word.end()
    return [piece for piece in (*pieces, Piece(text[at:])) if piece.text]


def passage(record: Record, lexemes: Collection[str]) -> list[Piece]:
    """The stretch with the most sought words. Those that the title lacks count first."""
    if not lexemes:
        return []
    shown = {_lexeme_of(word, lexemes) for word in _WORD.findall(record.title)}
    terms = " · ".join(dict.fromkeys((*record.keywords, *record.themes, *record.places)))
    texts = (record.abstract, record.german_abstract, record.alternative_title, terms)
    return passage_in(texts, lexemes, shown)


def passage_in(
    texts: Iterable[str], lexemes: Collection[str], shown: Set[str] = frozenset()
) -> list[Piece]:
    """The stretch of any text with the most sought words. Those not yet `shown` count first."""
    best, most = "", (0, 0)
    for whole in texts:
        text = whole[:MAX_READ]
        words = list(_WORD.finditer(text))
        found = [_lexeme_of(word[0], lexemes) for word in words]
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


def _lexeme_of(word: str, lexemes: Collection[str]) -> str:
    if (bare := fold(word)) in FILLERS:
        return ""
    for lexeme in (stem(bare), GERMAN + german_stem(bare)):
        if lexeme in lexemes:
            return lexeme
    return next((one for one in lexemes if one[-1] == "*" and bare.startswith(one[:-1])), "")
