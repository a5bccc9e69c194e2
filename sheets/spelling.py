"""Normalises sheet names and ids, so that case, accents and abbreviations do not matter."""

import re
import unicodedata

# Each word in full, then its abbreviations. The first abbreviation stands for them all.
_ABBREVIATIONS = (
    ("mount", "mt"),
    ("mountain", "mtn"),
    ("mountains", "mtns", "mts"),
    ("saint", "st"),
    ("point", "pt"),
    ("fort", "ft"),
    ("island", "is", "isl", "islands", "isls"),
    ("river", "r", "riv"),
    ("creek", "ck", "cr"),
    ("lake", "lk"),
    ("range", "ra"),
    ("and", "&"),
)
_SHORT = {word: group[1] for group in _ABBREVIATIONS for word in group}
_LONG = {word: group[0] for group in _ABBREVIATIONS for word in group if len(word) < len(group[0])}
_UNACCENTED = str.maketrans("øđðłıħ", "oddlih", "'’‘ʼʻ`") | {230: "ae", 339: "oe", 254: "th"}
_WORD = re.compile(r"[^\W\d_]+|\d+|&")
_AUSTRALIAN_ID = re.compile(r"S[A-N]\d\d-\d\d")


def tokens(text: str) -> list[str]:
    """Split a text into runs of letters and of digits, without case or accents."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text)
        text = "".join(each for each in apart if not unicodedata.combining(each))
    return _WORD.findall(text.casefold().translate(_UNACCENTED))


def spelled_out(text: str) -> str:
    """Write out the abbreviations in a text, for matching what has been typed so far."""
    return " ".join(_LONG.get(word, word) for word in tokens(text))


def key(text: str) -> str:
    """Return the lookup key of a typed name or id."""
    return "".join(_SHORT.get(word, word) for word in tokens(text))


def keys(text: str) -> set[str]:
    """Return every `key` that should find this name or id."""
    words = tokens(text)
    short, long = map(_SHORT.get, words, words), map(_LONG.get, words, words)
    found = {"".join(short), "".join(words), "".join(long), _without_zeros(words)}
    if _AUSTRALIAN_ID.fullmatch(text):
        # Older reports leave out the S of the southern hemisphere: F54/1.
        found |= {each[1:] for each in found}
    return found - {""}


def without_zeros(text: str) -> str:
    """Return the `key` without the zeros that pad numbers."""
    return _without_zeros(tokens(text))


def _without_zeros(words: list[str]) -> str:
    return "".join([_SHORT.get(word) or word.lstrip("0") or "0" for word in words])
