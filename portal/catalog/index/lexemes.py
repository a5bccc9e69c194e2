"""Tokenizing and stemming a record for the full-text index.

They are made here and not by PostgreSQL, so that folding is the same on every server, and so
that an import can make them on a core of their own.
"""

import functools
import operator
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import Stemmer

from portal.core.text.umlauts import both_ways, spelt_out
from portal.core.text.words import fold, words
from portal.formats.record import FIELDS, Record

# PostgreSQL keeps no position past 16,383.
MAX_WORDS = 16_000
MAX_WORD = 40
# Title words are indexed a second time under this mark, so the index alone can find them.
IN_TITLE = "^"
# German stems have this mark, so that they never meet a word of an English text.
GERMAN = "~"
# Joins a German word's two stems in the vocabulary. Every collation puts a digit before letters.
PAIRED = "0"
# German stems and second spellings. A `tsvector` holds a megabyte at most.
MAX_OTHER_FORMS = 6_000
# The sections of a record: its titles; its keywords, themes and authors; and the rest.
TITLE, TERMS, PROSE = range(3)

_NOT_PROSE = {"title", "alternative_title", "type", "subtype", "file_size", "year_type"}
_prose = operator.attrgetter(
    *(
        name
        for name, field in FIELDS.items()
        if field.kind is str
        and field.group != "internal"
        and name not in _NOT_PROSE
        and not field.choices
    )
)
_LISTS = [field for field in FIELDS.values() if field.is_list and field.group != "internal"]
# Stands between two fields, so that no phrase runs from one into the next.
GAP_WORD = "0x0gap"
_GAP = f" {GAP_WORD} "
# The articles of French and Italian that lean on the next word, as in l'Afrique.
_ELISION = re.compile(r"(?i)\b(?:[dl]|qu|(?:a|da|de|ne|su)ll)['’]([^\W\d_]{3,})")
# Far quicker to look for, and most apostrophes are those of a possessive.
_AFTER_APOSTROPHE = re.compile(r"['’][^\W\d_]{3}")
_GERMAN_NAMES = frozenset(("de", "deu", "ger", "german", "deutsch"))


class _Stems(dict[str, str]):
    def __init__(self, language: str) -> None:
        self._language, self._thread = language, threading.local()

    def __missing__(self, word: str) -> str:
        if len(self) > 100_000:
            self.clear()
        if not hasattr(self._thread, "stemmer"):
            self._thread.stemmer = Stemmer.Stemmer(self._language, 0)
        found = self[word] = str(self._thread.stemmer.stemWord(word[:MAX_WORD]))
        return found


stem = _Stems("english").__getitem__
german_stem = _Stems("german").__getitem__


class Lexemes(NamedTuple):
    """A record's text as the full-text index holds it."""

    # A `tsvector` in its text form.
    vector: str
    # For the vocabulary. A German word is also there as `GERMAN` and its `PAIRED` stems.
    words: list[str]
    stems: list[str]
    # The section that each of the stems is in.
    sections: bytes


def lexemes(record: Record, more: Sequence[str] = ()) -> Lexemes:
    """Tokenize and stem a record, and `more` texts of its prose. Internal fields are left out."""
    terms: list[str] = []
    details = list(more)
    for field in _LISTS:
        if not (items := getattr(record, field.name)):
            continue
        if field.parts:
            details += (getattr(item, part) for item in items for part in field.searched)
        else:
            terms += items
    sections = {
        "A": (record.title, record.alternative_title),
        "B": (*terms, *(author.name for author in record.authors)),
        "C": (record.type, record.subtype, str(record.year or ""), *_prose(record), *details),
    }
    found: list[str] = []
    places: list[str] = []
    has_umlauts, where, elided = False, bytearray(), {}
    for section, (weight, texts) in enumerate(sections.items()):
        text = _GAP.join(filter(None, texts)) + _GAP
        has_umlauts = has_umlauts or not (text.isascii() or spelt_out(text) == text)
        found += words(text)[: MAX_WORDS - len(found)]
        places += _places(weight, len(found).bit_length())[len(places) : len(found)]
        where += bytes([section]) * (len(found) - len(where))
        elided.update(elisions(text))
        if section == TITLE:
            in_title = len(found) - 1
    stems = list(map(stem, found))
    # Each stem and then its place. Slices spare an import a loop over every word.
    pieces = [""] * (2 * len(stems))
    pieces[::2], pieces[1::2] = stems, places
    title = "".join(pieces[: 2 * in_title]).replace(" ", " " + IN_TITLE).removesuffix(IN_TITLE)
    german = _german_texts(record)
    if german or has_umlauts or elided:
        for lexeme, place, word in islice(_other_forms(sections, german, elided), MAX_OTHER_FORMS):
            if place < len(places):
                pieces.append(lexeme + places[place])
                if place < in_title:
                    pieces.append(IN_TITLE + pieces[-1])
                stems.append(lexeme)
                found.append(word)
                where.append(where[place])
    return Lexemes((title and IN_TITLE + title) + "".join(pieces), found, stems, bytes(where))


def elisions(text: str) -> dict[str, str]:
    """The folded words that begin with an elided article, and each without it."""
    if ("'" not in text and "’" not in text) or not _AFTER_APOSTROPHE.search(text):
        return {}
    return {fold(found[0]): fold(found[1]) for found in _ELISION.finditer(text)}


@functools.lru_cache(maxsize=1000)
def is_german(language: str) -> bool:
    """Whether a language's name or code means German."""
    return not _GERMAN_NAMES.isdisjoint(words(language))


def _german_texts(record: Record) -> Sequence[str]:
    """Beside a German abstract or German keywords, the others are taken to be English."""
    stated = record.german_keywords
    if record.language and is_german(record.language):
        english = record.german_abstract and record.abstract
        prose = (text for text in _prose(record) if text != english)
        return (record.title, record.alternative_title, *(stated or record.keywords), *prose)
    return (record.german_abstract, *stated) if record.german_abstract else stated


def _other_forms(
    sections: Mapping[str, Sequence[str]], german: Sequence[str], elided: Mapping[str, str]
) -> Iterator[tuple[str, int, str]]:
    """More lexemes for a word's place, from 0, each with what the vocabulary is to keep."""
    place, in_german = 0, set(german)
    for texts in sections.values():
        # An empty section still has its gap.
        for text in list(filter(None, texts)) or [""]:
            for bare, spelt in both_ways(text):
                if spelt != bare:
                    yield stem(spelt), place, bare
                if bare in elided:
                    yield stem(elided[bare]), place, elided[bare]
                if text in in_german and bare.isalpha():
                    lexeme = GERMAN + german_stem(bare)
                    yield lexeme, place, lexeme + PAIRED + stem(bare)
                place += 1
            place += 1


@functools.cache
def _places(weight: str, bits: int) -> list[str]:
    """The first positions as text. All of them would take 3 MB, and few records are so long."""
    return [f":{n}{weight} " for n in range(1, min(2**bits, MAX_WORDS) + 1)]
