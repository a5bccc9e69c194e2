"""Müller, Mueller and Muller: the three ways to write an umlaut.

Where one side has the umlaut itself, the other may spell it either way. Where neither has,
`ue` and `u` are taken for the same only in places where German would have an umlaut, which
keeps poet from pot, loess from loss and Samuel from Samul.
"""

import re
import unicodedata
from itertools import combinations

from portal.core.text.words import words

UMLAUT = "[äöüÄÖÜ]"

_UMLAUT = re.compile(UMLAUT)
_SPELT_OUT = {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"}
# What follows a likely umlaut: two letters that are no English ending, as in poets or truest.
# Python and PostgreSQL both read this.
_BEFORE_MORE = "(?=[b-df-hj-np-xz](?:[a-rt-z]|s[a-z]))(?!sts?(?: |$))"
# Not the u of Bauer or quest, nor the a of aerial.
_VOWEL = "(?!^ae?r)(?:[ao]|(?<![aeoq])u)"
_LIKELY = re.compile(f"{_VOWEL}(e?){_BEFORE_MORE}")
_POSSIBLE = re.compile(f"{_VOWEL}e?")
_MOST_PLACES = 8

SPELT_UMLAUT = f"[aou]e{_BEFORE_MORE}"


def spelt_out(text: str) -> str:
    """The text with ae, oe and ue for its umlauts."""
    if text.isascii():
        return text
    return _UMLAUT.sub(lambda found: _SPELT_OUT[found[0]], unicodedata.normalize("NFC", text))


def both_ways(text: str) -> list[tuple[str, str]]:
    """Each word of a text in two spellings: with u for ü, and with ue."""
    return list(zip(words(text), words(spelt_out(text)), strict=False))


def without_e(word: str) -> str:
    """The word without the e of each likely umlaut: muller for mueller."""
    return _LIKELY.sub(lambda found: found[0][0], word)


def respellings(word: str) -> set[str]:
    """Other spellings: an e added or dropped at one or two likely umlauts, or dropped at all."""
    places = list(_LIKELY.finditer(word))[:_MOST_PLACES]
    found = {without_e(word)}
    for chosen in (*combinations(places, 1), *combinations(places, 2)):
        other = word
        for place in reversed(chosen):
            other = other[: place.start(1)] + ("" if place[1] else "e") + other[place.end(1) :]
        found.add(other)
    return found - {word}


def expression(bare: str, spelt: str, *, is_sure: bool = False) -> str:
    """A regular expression for every spelling of a word, which is given `both_ways`.

    `is_sure` where what it is compared with is known to have an umlaut.
    """
    if is_sure or bare != spelt:
        return re.sub("([aou])e?", r"\1e?", spelt)

    def either(found: re.Match[str]) -> str:
        vowel, e = found[0][0], found[0][1:]
        return f"{vowel}(?:e|{_BEFORE_MORE})" if e else f"{vowel}(?:e{_BEFORE_MORE})?"

    return _POSSIBLE.sub(either, bare)
