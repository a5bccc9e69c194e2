"""The number that the editions and printings of one map share, which is called its work.

It follows from each record alone, so it does not matter which printing arrives first.
"""

import hashlib
import math
import re

from portal.core.text.words import plain, words
from portal.formats.entry_types import family
from portal.formats.record import Record
from spatial.rectangle import Rectangle

SHORT = {"mt": "mount", "mts": "mountains", "mtns": "mountains", "st": "saint", "pt": "part"}
# No sheet is taller than this, in metres. A taller extent is that of a whole series.
_TALLEST_SHEET = 2.5
_METRES_IN_A_DEGREE = 111_000
_ORDINAL = r"(?:\d+(?:st|nd|rd|th|d)?|first|second|third|fourth|fifth|new|revised|rev|provisional)"
_EDITION = r"(?:edition|ed|printing|reprint|auflage|ausgabe)"
_EDITION_WORDS = re.compile(
    rf"\b(?:{_ORDINAL} {_EDITION}|{_EDITION} \d+|(?:reprinted|revised)(?: \d{{4}})?)\b"
)
# `1898-1918` or `[1970?-]`: the years in which a series came out.
_RUN_OF_YEARS = re.compile(r"\d{4}\??\]?\s*-\s*(?:\]|$|\[?\d{4})")
_OF_MANY_SHEETS = re.compile(r"\b(?:atlas|series|sheets|maps|charts)\b")


def work_of(catno: int, record: Record) -> int | None:
    """The work of a map, or None for any other entry. A map that says too little stands alone."""
    if family(record.type) != "Map":
        return None
    key = work_key(record)
    if key is None:
        return -catno
    return int.from_bytes(hashlib.blake2b(key.encode(), digest_size=8).digest()) >> 1


def work_key(record: Record) -> str | None:
    """A map's title, maker, scale, number and place. None where those may fit other maps too."""
    box = record.footprint.rectangle
    maker = record.authors[0].name.partition(",")[0] if record.authors else record.publisher
    if box is None or not maker or _may_be_one_of_a_set(record, box):
        return None
    title = " ".join(SHORT.get(word, word) for word in words(record.title))
    if record.year:
        title = re.sub(rf" {record.year}$", "", title)
    parts = (_EDITION_WORDS.sub("", title), record.volpart, maker, str(record.scale or ""))
    return "|".join([*("".join(words(part)) for part in parts), _place(box)])


def _may_be_one_of_a_set(record: Record, box: Rectangle) -> bool:
    """Libraries give each sheet of a set the title and the extent of the whole."""
    # A title in brackets is the cataloguer's, such as [World map].
    if record.title.startswith("[") or _RUN_OF_YEARS.search(record.date):
        return True
    if record.scale:
        return (box.north - box.south) * _METRES_IN_A_DEGREE / record.scale > _TALLEST_SHEET
    return bool(_OF_MANY_SHEETS.search(plain(record.title)))


def _place(box: Rectangle) -> str:
    """The edges, to about a tenth of the height, so that a change of datum makes no new map."""
    step = 2.0 ** round(math.log2(max(box.north - box.south, 0.001) / 11))
    # Shifted, so that the round numbers at which sheets end lie well within a step.
    return " ".join(f"{math.floor(edge / step + 0.41) * step:.6f}" for edge in box.bounds)
