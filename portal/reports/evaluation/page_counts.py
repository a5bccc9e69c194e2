"""How many pages a publication has, from its `pages` as people write them."""

import re

from portal.formats.entry_types import family
from portal.formats.record import Record

MAX_PAGES = 20_000

_PARTS = ("Journal article", "Conference paper", "Book chapter")
_ROMAN = {"i": 1, "v": 5, "x": 10, "l": 50, "c": 100}
_WORD = r"(?:pp?|pages?|s|seiten?|leaves)\b\.?"
_EXTENT = re.compile(rf"(\d{{1,5}}) ?{_WORD}")
_ONE = re.compile(rf"{_WORD} ?[a-z]?\d{{1,7}}")
_RANGE = re.compile(rf"(?:{_WORD} ?)?([a-z]{{0,2}})(\d{{1,7}})-\1?(\d{{1,7}})(?: ?{_WORD})?")
_ROMAN_RANGE = re.compile(rf"(?:{_WORD} ?)?([ivxlc]{{1,9}})-([ivxlc]{{1,9}})")


def pages_of(record: Record) -> int | None:
    """Count a record's pages, from `pages` or the end of its source: `Report 90-392, 44 p.`"""
    if record.pages:
        return page_count(record.pages, record.type)
    last = record.source.rpartition(", ")[2]
    return page_count(last) if re.search(r"^pp?\. | p\.?$", last) else None


def page_count(pages: str, type: str = "") -> int | None:
    """Parse a page count, without front matter and plates. None if the text gives none."""
    text = re.sub(r" ?[-‐‑‒–—−]+ ?", "-", " ".join(pages[:200].lower().split())).rstrip(".")
    if re.fullmatch(rf"\d{{1,2}}[,.]\d{{3}}(?: ?{_WORD}.*)?", text):
        text = re.sub("[,.]", "", text, count=1)
    if text.isdecimal():
        # Inside a larger work, a lone number is the first page or the article's number.
        total = 0 if family(type) in _PARTS else int(text)
    else:
        counts = [_counted(piece.strip()) for piece in re.split(r"[,;+:]", text)]
        total = sum(filter(None, counts))
    return total if 0 < total <= MAX_PAGES else None


def _counted(piece: str) -> int | None:
    if found := _RANGE.fullmatch(piece):
        first, last = found[2], found[3]
        # 1234-56 ends on page 1256.
        last = first[: max(len(first) - len(last), 0)] + last
        return max(int(last) - int(first) + 1, 0)
    if found := _ROMAN_RANGE.fullmatch(piece):
        return max(_roman(found[2]) - _roman(found[1]) + 1, 0)
    if found := _EXTENT.match(piece):
        return int(found[1])
    return 1 if _ONE.fullmatch(piece) else None


def _roman(numeral: str) -> int:
    values = [_ROMAN[letter] for letter in numeral]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))
