"""Whether two records that an import would match describe the same thing."""

import re

from rapidfuzz import fuzz

from portal.core.text.words import plain, words
from portal.formats.record import Record

# What browsers and file managers add to the name of a copy.
_COPY = re.compile(r"(?: ?\(\d{1,3}\)| - (?:copy|kopie)| copy(?: \d{1,3})?)+(?=\.\w+(?:$|/))", re.I)
_TYPO = 75


def family_of(identity: str) -> str:
    """What a file's identity shares with those of its copies, such as `name (1).csv`."""
    return _COPY.sub("", identity)


def is_related(old: Record, new: Record) -> bool:
    """Whether the new record could be a correction of the old."""
    same, different = compare(old, new)
    first, second = set(words(old.title)), set(words(new.title))
    if is_retyped(old.title, new.title) or first <= second or second <= first:
        return bool(same) or len(different) < 2 or first == second
    return len(same - {"year", "scale"}) > 2 * len(different)


def is_retyped(old: str, new: str) -> bool:
    """Whether two titles differ by typing errors at most. Other numbers are no such error."""
    first, second = words(old), words(new)
    return "".join(first) == "".join(second) or (
        len(first) == len(second)
        and all(
            a == b or (a.isalpha() and b.isalpha() and fuzz.ratio(a, b) >= _TYPO)
            for a, b in zip(first, second, strict=True)
        )
    )


def compare(old: Record, new: Record) -> tuple[set[str], set[str]]:
    """Of the facts besides the title that both state, those that agree and those that differ."""
    first, second = _facts(old), _facts(new)
    both = {name for name in first if first[name] and second[name]}
    same = {name for name in both if first[name] == second[name]}
    return same, both - same


def _facts(record: Record) -> dict[str, object]:
    return {
        "year": record.year,
        "scale": record.scale,
        "authors": record.authors and plain(record.authors[0].name.partition(",")[0]),
        "volpart": record.volpart,
        "edition": record.edition,
        "doi": record.doi.lower(),
        "abstract": record.abstract,
        "link": record.links and record.links[0].url,
        "extent": record.footprint and record.footprint.rectangle,
    }
