"""Finds the parts of imported records that no reader took in, and counts them.

Readers need not take part. A part is unread if the record does not hold its text, and reads the
same without it. That is tried on the first few records that have the part.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import orjson
from lxml import etree

from portal.formats.columns import Columns
from portal.formats.originals import cells_of, kind_of, read_again
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.xml import name_of

SAMPLES = 3
MAX_PARTS = 2000
MAX_TRIALS = 1000
_MAX_SAMPLE = 200_000
_MAX_LAYOUTS = 200
# A shorter text could be in the record by chance.
_TELLING = 8
_TABLES = ("table", "gis")
_TAGGED = {
    "ris": re.compile(r"^ *(?!ER)([A-Z]\w) +- *(\S.*(?:\n(?! *[A-Z]\w +-).*)*)\n", re.MULTILINE),
    "bibtex": re.compile(r"^[ \t]*([\w-]+)\s*=(.*(?:\n(?!\s*(?:[\w-]+\s*=|\}\s*\Z)).*)*)\n", re.M),
}

# A part's name, its text, and a function that takes it out of what was parsed.
_Part = tuple[str, object, Callable[[], object]]


class Unread(NamedTuple):
    """A part that went unread, and the number of records that have it."""

    format: str
    part: str
    records: int


class UnreadLog:
    """Counts the parts of an import's records. Give each to `note`; then ask for `unread`."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._samples: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self._layouts: dict[tuple[str, frozenset[str]], int] = {}

    def note(self, format: str, reading: ParsedRecord) -> None:
        if reading.shapes_only:
            return
        if len(self._layouts) > _MAX_LAYOUTS:
            self._count_layouts()
        # Most records have the same parts as many before them, and are counted with those.
        names = _names(format, reading.original)
        if (format, names) in self._layouts:
            self._layouts[format, names] += 1
            return
        is_sampled = True
        for name in names:
            key = (format, name)
            if key in self._counts or len(self._counts) < MAX_PARTS:
                self._counts[key] += 1
                if len(self._samples[key]) < SAMPLES and len(reading.original) < _MAX_SAMPLE:
                    self._samples[key].append(reading.original)
                is_sampled = is_sampled and len(self._samples[key]) == SAMPLES
        if is_sampled and len(names) < _MAX_LAYOUTS:
            self._layouts[format, names] = 0

    def _count_layouts(self) -> None:
        for (format, names), records in self._layouts.items():
            self._counts.update(
                {(format, n): records for n in names if (format, n) in self._counts}
            )
        self._layouts.clear()

    def unread(self, options: ReadOptions) -> list[Unread]:
        """The unread parts, the commonest first."""
        self._count_layouts()
        trials = _Trials(options)
        skipped = {
            format: Columns([n for f, n in self._counts if f == format], options).unread
            for format in _TABLES
        }
        return [
            Unread(format, name, count)
            for (format, name), count in sorted(self._counts.items(), key=lambda c: (-c[1], c[0]))
            if (
                name in skipped[format]
                if format in _TABLES
                else trials.is_unread(format, name, self._samples[format, name])
            )
        ]


class _Trials:
    """Reads sample records with and without a part."""

    def __init__(self, options: ReadOptions) -> None:
        self._options, self._left = options, MAX_TRIALS
        self._whole: dict[str, tuple[ParsedRecord | None, str]] = {}

    def is_unread(self, format: str, name: str, samples: list[str]) -> bool:
        return bool(samples) and not any(self._is_read(format, name, each) for each in samples)

    def _is_read(self, format: str, name: str, original: str) -> bool:
        if original not in self._whole:
            found = self._read(original, format)
            self._whole[original] = found, repr(found).casefold()
        whole, said = self._whole[original]
        texts, without = _without(original, name)
        if whole is None or self._left <= 0 or all(len(t) >= _TELLING and t in said for t in texts):
            return True
        self._left -= 1
        return self._read(without, format) != whole

    def _read(self, original: str, format: str) -> ParsedRecord | None:
        found = read_again(original, self._options, format)
        return found and replace(found, original="", place="")


def _names(format: str, original: str) -> frozenset[str]:
    if format in _TABLES:
        return frozenset(cells_of(original) or ()) - {"(geometry)"}
    if format in _TAGGED:
        return frozenset(found[1] for found in _TAGGED[format].finditer(original))
    return frozenset(map(itemgetter(0), _parsed(original)[1]))


def _without(original: str, name: str) -> tuple[list[str], str]:
    """The texts of a part, and the original without it."""
    if pattern := _TAGGED.get(kind_of(original)):
        values: list[object] = [
            found[2] for found in pattern.finditer(original) if found[1] == name
        ]
        rest = pattern.sub(lambda found: "" if found[1] == name else found[0], original)
    else:
        root, parts = _parsed(original)
        chosen = [(value, remove) for each, value, remove in parts if each == name]
        values = [value for value, _ in chosen]
        for _, remove in chosen:
            remove()
        is_json = isinstance(root, dict)
        rest = orjson.dumps(root).decode() if is_json else etree.tostring(root, encoding="unicode")
    listed = [v for each in values for v in (each if isinstance(each, list) else [each])]
    return [" ".join(str(each).split()).strip('{}",').casefold() for each in listed], rest


def _parsed(original: str) -> tuple[Any, Iterator[_Part]]:
    try:
        if original.startswith("<"):
            root = etree.fromstring(original, etree.XMLParser(resolve_entities=False))
            return root, _elements(root, "")
        if original.startswith("{"):
            return (document := orjson.loads(original)), _members(document, "")
    except (ValueError, etree.XMLSyntaxError):
        pass
    return None, iter(())


def _members(document: dict[str, Any], above: str) -> Iterator[_Part]:
    for name, value in document.items():
        if name == "properties" and not above and isinstance(value, dict):
            yield from _members(value, "properties.")
        elif (value or value == 0) and value != "Feature":
            yield above + name, value, partial(document.pop, name)


def _elements(parent: Any, above: str) -> Iterator[_Part]:
    for element in parent.iterchildren(etree.Element):
        # MARC's fields differ only in their tags.
        name = element.get("tag") or name_of(element)
        # ISO wraps each value in an element that only names its type.
        path = above if above and name[:1].isupper() else f"{above}/{name}".lstrip("/")
        if len(element):
            yield from _elements(element, path)
        elif text := (element.text or "").strip() or element.get("codeListValue"):
            yield path, text, element.clear
