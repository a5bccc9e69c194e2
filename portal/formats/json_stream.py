"""Streams the records of a JSON file: one object, an array, a collection, or one a line."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import ijson
import orjson

from portal.formats.reading import ReadResult, Reject, UnreadableError
from portal.formats.source import Source, check_line
from spatial.gisfile.large_shapes import PIECE, JsonStream, without_large_shapes
from spatial.gisfile.sizes import MAX_JSON_MARKS, Gauge

Json = dict[str, Any]
# A record, its place and its text.
RecordParser = Callable[[Json, str, str], ReadResult]

# How many records are looked at to tell a file's format: the first few may be damaged.
_SAMPLE = 5
_LONGEST_PATH = 500
_START = re.compile(r'[\s\x1e]*(?:\[\s*\{|\{\s*"|"\{)')
_OBJECT_LINE = re.compile(r'\n[\x1e\ufeff]?\{ ?"')
_LISTS = {
    "features.item": re.compile(r'"features"\s*:\s*\[\s*[{\]]'),
    "response.docs.item": re.compile(r'"response"\s*:[^\[]*"docs"\s*:\s*\['),
}
# An escaped pair of surrogates, which is kept, or else one alone.
_SURROGATE = re.compile(r"(?i)(\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f]\w\w")


def sample(source: Source) -> list[Json]:
    """The first records, or none if the file is not JSON."""
    found: list[Json] = []
    if _START.match(source.head):
        try:
            for _, _, value in itertools.islice(_values(source), _SAMPLE):
                if isinstance(value, dict):
                    found.append(value)
        except UnreadableError:
            pass  # Reading will say so.
    return found


def has_member(source: Source, *names: str) -> bool:
    """Whether the file is JSON with one of these members near its start, even if damaged."""
    return bool(_START.match(source.head)) and any(
        re.search(rf'"{name}\\?"\s*:', source.head) for name in names
    )


def paths_in(source: Source) -> set[str]:
    """The paths of the values near a file's start, as `ijson` says them: `result.item.id`."""
    paths: set[str] = set()
    if _START.match(source.head):
        # The start ends in the middle of a value.
        with contextlib.suppress(ijson.JSONError, UnicodeError):
            for path, _, _ in ijson.parse(source.head.encode(), multiple_values=True):
                if len(path) > _LONGEST_PATH:
                    break
                paths.add(path)
    return paths


def read_each(
    source: Source, parse_record: RecordParser, within: tuple[str, ...] = ()
) -> Iterator[ReadResult]:
    """Parses each object of a file with the given function, and rejects other values.

    `within` are the paths at which a format may wrap its records, in the order of choosing.
    """
    paths = paths_in(source) if within else ()
    for place, original, value in _values(source, next((p for p in within if p in paths), "")):
        if isinstance(value, dict):
            yield parse_record(value, place, original)
        elif isinstance(value, orjson.JSONDecodeError):
            reason = f"it is not valid JSON ({value.msg} at column {value.colno})"
            yield Reject(place=place, reason=reason, original=original)
        else:
            yield Reject(place=place, reason="it is not a JSON object", original=original)


def text_of(value: object) -> str:
    return orjson.dumps(value).decode()


def write_each(values: Iterable[Json], path: Path, opening: bytes, closing: bytes) -> None:
    """Writes one value a line where the suffix asks, else a list inside `opening` and `closing`."""
    with path.open("wb") as file:
        if path.suffix.lower() in (".jsonl", ".ndjson", ".geojsonl", ".geojsons"):
            file.writelines(orjson.dumps(value) + b"\n" for value in values)
            return
        file.write(opening)
        for count, value in enumerate(values):
            file.write((b",\n" if count else b"\n") + orjson.dumps(value))
        file.write(b"\n" + closing + b"\n")


def _values(source: Source, path: str = "") -> Iterator[tuple[str, str, object]]:
    prefix = path or _prefix(source.head.strip())
    with source.open_text() as text:
        yield from _by_line(text) if prefix is None else _by_item(text, prefix)


def _prefix(head: str) -> str | None:
    """Where the records lie in one document, as `ijson` says it; None for one a line."""
    if head.startswith("["):
        return "item"
    first, _, rest = head.partition("\n")
    if isinstance(_parsed(first), dict):
        return None
    for prefix, start in _LISTS.items():
        if start.search(head):
            return prefix
    return None if not rest or _OBJECT_LINE.search(head) else ""


def _by_line(text: TextIO) -> Iterator[tuple[str, str, object]]:
    for number, line in enumerate(_lines(text), 1):
        # Files that were joined keep their byte-order marks.
        if not (line := line.strip(" \t\n\x1e\x1a\ufeff,")):
            continue
        value = _parsed(line)
        if isinstance(value, dict) and isinstance(value.get("features"), list):
            for count, item in enumerate(value["features"], 1):
                yield f"line {number}, record {count}", text_of(item), item
        else:
            yield f"line {number}", line, value


def _lines(text: TextIO) -> Iterator[str]:
    """The lines, without their large shapes. One that is endless even so is refused."""

    def rest_of_line(piece: str) -> Iterator[str]:
        yield piece
        while not piece.endswith("\n") and (piece := text.readline(PIECE)):
            yield piece

    for number, line in enumerate(iter(lambda: text.readline(PIECE), ""), 1):
        if len(line) < PIECE:
            check_line(number, len(line))
            yield line
            continue
        kept, length = [], 0
        for piece in without_large_shapes(rest_of_line(line)):
            kept.append(piece)
            check_line(number, length := length + len(piece))
        yield "".join(kept)


def _parsed(text: str) -> object:
    if len(text) > MAX_JSON_MARKS:
        Gauge(UnreadableError).whole_json(text)
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        # Half an emoji is what is left where a program cut a text short.
        whole = _SURROGATE.sub(r"\1", text)
        return error if whole == text else _parsed(whole)
    return _unquoted(value)


def _unquoted(value: object) -> object:
    """Some libraries publish each record as a JSON string that holds its JSON."""
    return _parsed(value) if isinstance(value, str) and value.startswith("{") else value


def _by_item(text: TextIO, prefix: str) -> Iterator[tuple[str, str, object]]:
    gauge = Gauge(UnreadableError)
    items = ijson.items(JsonStream(text, gauge), prefix, use_float=True, multiple_values=True)
    try:
        for count, item in enumerate(map(_unquoted, items), 1):
            gauge.next_record()
            is_broken = isinstance(item, Exception)
            yield f"record {count}", "" if is_broken else text_of(item), item
    except (ijson.JSONError, UnicodeError, orjson.JSONEncodeError) as error:
        cause = " ".join(str(error).replace("(right here) ------^", "").split())
        raise UnreadableError(f"it is not valid JSON ({cause[:160]})") from None
