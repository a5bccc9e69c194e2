"""Entries that are likely to describe the same work as a record. Only ever a warning.

The rule is that of TU Wien's publication database: two of title, authors, source and pages
match. A map series shares authors and source throughout, so what tells its members apart
(numbers, sheet, scale, year) overrules a match.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from rapidfuzz.distance import OSA, Levenshtein
from rapidfuzz.fuzz import ratio
from sqlalchemy import ColumnElement, cast, false, func, literal, select, true
from sqlalchemy.dialects.postgresql import TSQUERY
from sqlalchemy.orm import Session

from portal.catalog.editions.chosen import chosen_works
from portal.catalog.index.lexemes import IN_TITLE, stem
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.index.works import SHORT, work_key
from portal.catalog.prepared import sort_title
from portal.catalog.viewer import STAFF
from portal.core.text.words import plain, words
from portal.formats.entry_types import family
from portal.formats.record import Entry, Record
from portal.search.entries import get_entries
from portal.search.label_filters import label_equals
from portal.search.query import Query
from portal.search.service import select_matches
from spatial.rectangle import Rectangle

Property = Literal["title", "authors", "source", "pages"]

MAX_DUPLICATES = 5
# Titles read from the index for each way of looking, and whole records compared in the end.
_GLANCED = 300
_COMPARED = 12
_TITLE_WORDS = 24
_LETTERS = 600
_FILLERS = frozenset(("a", "an", "and", "at", "by", "for", "from", "in", "of", "on", "the", "to"))
_ROMAN = {word: n for n, word in enumerate(words("i ii iii iv v vi vii viii ix x xi xii"), 1)}
_SPELT = {word: n for n, word in enumerate(words("one two three four five six seven eight"), 1)}
_PARTS = frozenset(("part", "pt", "vol", "volume", "sheet", "no", "plate", "appendix", "series"))
_SIDE = re.compile(r"(north|south)?(east|west)?(?:ern)?")


@dataclass(frozen=True, slots=True)
class Duplicate:
    """An entry that looks like the same work, and the properties that match."""

    entry: Entry
    matches: tuple[Property, ...]


def likely_duplicates(db: Session, record: Record, catno: int | None = None) -> list[Duplicate]:
    """The likely duplicates of a record that staff can see, best first, but for `catno` itself."""
    title, near = sort_title(record.title), {}
    is_here = _starts_at(record.footprint.rectangle)
    glance = select_matches(db, Query(), STAFF).add_columns(
        ListingRow.title, ListingRow.year, is_here
    )
    glance = glance.where(_is_of_its_time(record), ListingRow.catno != (catno or 0))
    for test in _ways_to_look(db, record):
        found = db.execute(glance.where(test).limit(_GLANCED)).all()
        if len(found) == _GLANCED:
            # All the sheets of a series can have one title.
            found = [*found, *db.execute(glance.where(test, is_here).limit(_GLANCED))]
        for number, other, year, here in found:
            nearness = _nearness(title, other) + 10 * bool(here)
            near[number] = (nearness, year == record.year, -number)
    nearest = sorted(near, key=near.__getitem__, reverse=True)[:_COMPARED]
    if catno:
        chosen = chosen_works(db, [catno, *nearest])
        nearest = [other for other in nearest if not are_joined(chosen, catno, other)]
    duplicates = [
        Duplicate(entry, matches)
        for entry in get_entries(db, nearest, STAFF, brief=True)
        if (matches := matching_properties(record, entry.record))
    ]
    return sorted(duplicates, key=lambda each: -len(each.matches))[:MAX_DUPLICATES]


def matching_properties(one: Record, other: Record) -> tuple[Property, ...]:
    """The properties that match, if they are enough to suspect a duplicate."""
    if _are_told_apart(one, other) or _are_printings(one, other):
        return ()
    # None where either record does not say.
    verdicts: dict[Property, bool | None] = {
        "title": _names_a_part(one) == _names_a_part(other)
        and _are_titles_alike(normalized_terms(one.title), normalized_terms(other.title)),
        "authors": _people(one) == _people(other) if one.authors and other.authors else None,
        "source": _are_sources_alike(one, other),
        "pages": _numbers(one.pages) == _numbers(other.pages)
        if one.pages and other.pages
        else None,
    }
    matches = tuple(name for name, verdict in verdicts.items() if verdict)
    if matches == ("title",) and False not in verdicts.values():
        # Nothing else can be compared, as when only the title has been typed so far.
        return matches if ratio(plain(one.title), plain(other.title)) > 90 else ()
    if matches == ("authors", "source") and not (one.volpart and other.volpart):
        return ()
    return matches if len(matches) >= 2 else ()


def are_joined(chosen: Mapping[int, int], one: int, other: int) -> bool:
    """Whether staff have said that two entries are editions of one map, by their chosen works."""
    return one in chosen and chosen[one] == chosen.get(other)


def is_same_source(one: list[str], other: list[str]) -> bool:
    """Whether two names are of one source.

    By the `normalized_terms` two names alone, so one that only holds the other is not enough.
    """
    ours, theirs = ([w for w in name if w in _ROMAN or not w.isalpha()] for name in (one, other))
    if ours != theirs:
        return False
    if len(one) != len(other):
        return "".join(one) == "".join(other)
    return (len(one) > 1 and _is_abridged(one, other)) or _are_titles_alike(one, other)


def _ways_to_look(db: Session, record: Record) -> Iterator[ColumnElement[bool]]:
    """By the title: whole, its known words, most of it, its start. Then by the other three."""
    if whole := _title_lexemes(record.title):
        yield _holds([whole])
        if (known := _title_lexemes(_without_slips(db, record.title))) and known != whole:
            yield _holds([known])
        thirds = [[w for n, w in enumerate(whole) if n % 3 != left] for left in range(3)]
        start = _title_lexemes(re.split(r"[:;(\[]|\s[-–—]\s", record.title)[0])
        yield _holds([each for each in (*thirds, start) if each])
    if record.pages or record.volpart:
        place = [word for word in words(f"{record.volpart} {record.pages}") if word.isdecimal()]
        place = [stem(word) for word in place[:_TITLE_WORDS]]
        if place and record.authors:
            yield _holds([place]) & label_equals(db, "author", [record.authors[0].name])
        if place and record.source:
            yield _holds([place]) & label_equals(db, "source", [record.source])


def _without_slips(db: Session, title: str) -> str:
    """A word that no entry has is likely to be mistyped."""
    said = words(title[:_LETTERS])
    listed = select(LabelRow.key).where(LabelRow.kind == "word", LabelRow.key.in_(said))
    known = set(db.scalars(listed))
    return " ".join(word for word in said if word in known or not word.isalpha())


def _title_lexemes(title: str) -> list[str]:
    found = (IN_TITLE + stem(word) for word in words(title[:_LETTERS]) if word not in _FILLERS)
    return list(dict.fromkeys(found))[:_TITLE_WORDS]


def _holds(choices: list[list[str]]) -> ColumnElement[bool]:
    # Words hold only letters and digits, so there is nothing to escape.
    written = " | ".join(" & ".join(f"'{lexeme}'" for lexeme in each) for each in choices)
    return ListingRow.words.bool_op("@@")(cast(literal(written), TSQUERY))


def _is_of_its_time(record: Record) -> ColumnElement[bool]:
    if record.year is None:
        return true()
    return ListingRow.year.is_(None) | ListingRow.year.between(record.year - 1, record.year + 1)


def _starts_at(box: Rectangle | None) -> ColumnElement[bool]:
    if box is None:
        return false()
    return func.abs(ListingRow.west - box.west) + func.abs(ListingRow.south - box.south) < 0.05


def _nearness(title: str, other: str) -> float:
    return max(ratio(title, other), 99 * (other in title or title in other))


def _are_told_apart(one: Record, other: Record) -> bool:
    stated = [
        (one.scale, other.scale),
        (one.doi.lower(), other.doi.lower()),
        (_numbers(one.edition), _numbers(other.edition)),
        (family(one.type) if one.type else "", family(other.type) if other.type else ""),
    ]
    if any(ours and theirs and ours != theirs for ours, theirs in stated):
        return True
    if one.year and other.year and abs(one.year - other.year) > 1:
        return True
    marks = _marks(one.title), _marks(other.title)
    if all(marks) and marks[0] != marks[1]:
        return True
    return _lie_apart(one.footprint.rectangle, other.footprint.rectangle)


def _are_printings(one: Record, other: Record) -> bool:
    """Two of one map, of which each has its own year or edition, or its own file at one host."""
    if not family(one.type) == family(other.type) == "Map":
        return False
    is_one_map = (key := work_key(one)) is not None and key == work_key(other)
    stated = [(one.year, other.year), (plain(one.edition), plain(other.edition))]
    if is_one_map and any(ours and theirs and ours != theirs for ours, theirs in stated):
        return True
    # The sheets of a set may share one title, and are no duplicates either.
    if not is_one_map and one.title != other.title:
        return False
    ours, theirs = (
        {link.url for link in each.links if link.kind == "download"} for each in (one, other)
    )
    return ours.isdisjoint(theirs) and not _hosts(ours).isdisjoint(_hosts(theirs))


def _hosts(urls: set[str]) -> set[str]:
    return {url.partition("//")[2].partition("/")[0] for url in urls}


def _marks(title: str) -> list[str]:
    """Numbers, letters and compass points, as in `Part II`, `D-4` and `north-west`."""
    found: list[str] = []
    before = ""
    for word in re.findall(r"\d+|[^\W\d]+", plain(re.sub(r"(?<=\d)[, ](?=000)", "", title))):
        number = _ROMAN.get(word) or (before in _PARTS and _SPELT.get(word))
        if number or word.isdecimal():
            found.append(str(number or word).lstrip("0"))
        elif word in ("ne", "nw", "se", "sw") or (word.isascii() and len(word) == 1):
            found += word if word != "a" or before in _PARTS else ""
        elif side := _SIDE.fullmatch(word):
            found += (each[0] for each in side.groups() if each)
        before = word
    return found


def _names_a_part(record: Record) -> bool:
    return bool(_marks(record.title)) and not _PARTS.isdisjoint(words(record.title))


def _lie_apart(one: Rectangle | None, other: Rectangle | None) -> bool:
    """Whether they share less than half of the larger, which leaves room for rounding."""
    if one is None or other is None or one == other:
        return False
    ours, theirs = (each.geometry.buffer(0.005, join_style="mitre") for each in (one, other))
    return bool(ours.intersection(theirs).area < max(ours.area, theirs.area) / 2)


def normalized_terms(text: str) -> list[str]:
    """The words of a text, without stop words and with abbreviations spelt out."""
    return [SHORT.get(word, word) for word in words(text[:_LETTERS]) if word not in _FILLERS]


def _are_titles_alike(one: list[str], other: list[str]) -> bool:
    short, long = sorted((" ".join(one), " ".join(other)), key=len)
    if short.replace(" ", "") == long.replace(" ", ""):
        return bool(short)
    if " " in short and f" {short} " in f" {long} ":
        return True
    if OSA.distance(short, long) > 1 + len(long) // 12:
        return False
    # In a long title, another town's name is only a few letters.
    return all(
        _is_slip(
            "".join(one[step.src_start : step.src_end]), other[step.dest_start : step.dest_end]
        )
        for step in Levenshtein.opcodes(one, other)
        if step.tag == "replace"
    )


def _is_slip(word: str, others: list[str]) -> bool:
    """A slip in each word, or two in a long one. Isa and Ida are too short to tell."""
    other = "".join(others)
    most = len(others) + (len(word) > 9) if max(len(word), len(other)) > 3 else 0
    return OSA.distance(word, other) <= most


def _people(record: Record) -> list[str]:
    """Surnames, since one list may have initials where the other has given names."""
    return [plain(each.name.partition(",")[0]) for each in record.authors]


def _are_sources_alike(one: Record, other: Record) -> bool | None:
    if one.volpart and other.volpart and _numbers(one.volpart) != _numbers(other.volpart):
        return False
    ours, theirs = (normalized_terms(record.source or record.publisher) for record in (one, other))
    if not (ours and theirs):
        return None
    return _is_abridged(ours, theirs) or _are_titles_alike(ours, theirs)


def _is_abridged(one: list[str], other: list[str]) -> bool:
    pairs = zip(one, other, strict=False)
    return len(one) == len(other) and all(a.startswith(b) or b.startswith(a) for a, b in pairs)


def _numbers(text: str) -> list[str]:
    return re.findall(r"\d+", text) or words(text)
