"""The words of a record as the text index holds them.

They are made here and not by PostgreSQL, so that folding is the same on every server, and so
that an import shares its work between two processors.
"""

import operator
import threading
from typing import NamedTuple

import Stemmer

from portal.record import FIELDS, Record
from portal.words import words

# PostgreSQL keeps no position past 16,383.
MAX_WORDS = 16_000
MAX_WORD = 40
# Title words are indexed a second time under this mark, so the index alone can find them.
IN_TITLE = "^"

_NOT_PROSE = {"title", "alternative_title", "type", "subtype", "file_size", "year_type"}
_prose = operator.attrgetter(
    *(
        name
        for name, field in FIELDS.items()
        if field.kind is str and field.group != "internal" and name not in _NOT_PROSE
    )
)
# Stands between two fields, so that no phrase runs from one into the next.
_GAP = " 0x0gap "
_PLACES = {weight: [f":{n}{weight} " for n in range(1, MAX_WORDS + 1)] for weight in "ABC"}
_stemmers = threading.local()


class _Stems(dict[str, str]):
    def __missing__(self, word: str) -> str:
        if len(self) > 200_000:
            self.clear()
        if not hasattr(_stemmers, "english"):
            _stemmers.english = Stemmer.Stemmer("english", 0)
        found = self[word] = str(_stemmers.english.stemWord(word[:MAX_WORD]))
        return found


stem = _Stems().__getitem__


class Lexemes(NamedTuple):
    # A `tsvector` in its text form.
    vector: str
    words: list[str]
    stems: list[str]


def lexemes(record: Record) -> Lexemes:
    """Internal fields are left out."""
    names = (*record.themes, *record.keywords, *record.places, *(a.name for a in record.authors))
    sections = {
        "A": (record.title, record.alternative_title),
        "B": names,
        "C": (record.type, record.subtype, str(record.year or ""), *_prose(record)),
    }
    found: list[str] = []
    places: list[str] = []
    for weight, texts in sections.items():
        found += words(_GAP.join(filter(None, texts)) + _GAP)[: MAX_WORDS - len(found)]
        places += _PLACES[weight][len(places) : len(found)]
        if weight == "A":
            in_title = len(found) - 1
    stems = list(map(stem, found))
    # Each stem and then its place. Slices spare an import a loop over every word.
    pieces = [""] * (2 * len(stems))
    pieces[::2], pieces[1::2] = stems, places
    title = "".join(pieces[: 2 * in_title]).replace(" ", " " + IN_TITLE).removesuffix(IN_TITLE)
    return Lexemes((title and IN_TITLE + title) + "".join(pieces), found, stems)
