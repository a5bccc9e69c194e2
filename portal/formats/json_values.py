"""The records of a JSON file, streamed: one object, an array, a collection, or one a line."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO

import ijson
import orjson

from portal.formats.reading import Found, Reject, UnreadableError
from portal.formats.source import HEAD_CHARACTERS, Source

Json = dict[str, Any]
# A record, its place and its text.
ReadingOf = Callable[[Json, str, str], Found]

MAX_LINE = 32 * 2**20

# How many records are looked at to tell a file's format: the first few may be damaged.
_SAMPLE = 5
_START = re.compile(r'[\s\x1e]*(?:\[\s*\{|\{\s*"|"\{)')
_SECOND_LINE = re.compile(r'\s*[^\[\s][^\n]*[^\[,:\s][ \t]*\n\s*\x1e?\{\s*"|[^\n]*\},\s*\n\{"')
_LISTS = {
    "features.item": re.compile(r'"features"\s*:\s*\[\s*[{\]]'),
    "response.docs.item": re.compile(r'"response"\s*:[^\[]*"docs"\s*:\s*\['),
}
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F][0-9a-fA-F]{2}")


def sample(source: Source) -> list[Json]:
    """The first records, or none if the file is not JSON."""
    found: list[Json] = []
    if _START.match(source.head):
        try:
            for _, _, value in itertools.islice(_values(source), _SAMPLE):
                found += [value] * isinstance(value, dict)
        except UnreadableError:
            pass  # Reading will say so.
    return found


def mentions(source: Source, *names: str) -> bool:
    """Whether the file is JSON with one of these members near its start, even if damaged."""
    return bool(_START.match(source.head)) and any(
        re.search(rf'"{name}\\?"\s*:', source.head) for name in names
    )


def read_each(source: Source, reading_of: ReadingOf) -> Iterator[Found]:
    for place, original, value in _values(source):
        if isinstance(value, dict):
            yield reading_of(value, place, original)
        elif isinstance(value, orjson.JSONDecodeError):
            reason = f"it is not valid JSON ({value.msg} at column {value.colno})"
            yield Reject(place=place, reason=reason, original=original)
        else:
            yield Reject(place=place, reason="it is not a JSON object", original=original)


def text_of(value: object) -> str:
    return orjson.dumps(value).decode()


def write_each(values: Iterable[Json], path: Path, opening: bytes, closing: bytes) -> None:
    """One a line where the suffix asks for that, else as a list inside `opening` and `closing`."""
    with path.open("wb") as file:
        if path.suffix.lower() in (".jsonl", ".ndjson", ".geojsonl", ".geojsons"):
            file.writelines(orjson.dumps(value) + b"\n" for value in values)
            return
        file.write(opening)
        for count, value in enumerate(values):
            file.write((b",\n" if count else b"\n") + orjson.dumps(value))
        file.write(b"\n" + closing + b"\n")


def _values(source: Source) -> Iterator[tuple[str, str, object]]:
    head = source.head
    is_array = head.lstrip().startswith("[")
    prefix = "item" if is_array else next((p for p, at in _LISTS.items() if at.search(head)), "")
    is_long_line = len(head) == HEAD_CHARACTERS and "\n" not in head.lstrip()
    has_lines = bool(_SECOND_LINE.match(head)) and not (prefix and head.split("\n")[0][-1:] == ",")
    is_one_line = "\n" not in head.strip() or is_long_line
    with source.open_text() as text:
        if not is_array and (has_lines or (is_one_line and not prefix)):
            yield from _by_line(text)
        else:
            yield from _by_item(text, prefix)


def _by_line(text: TextIO) -> Iterator[tuple[str, str, object]]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
        if len(line) > MAX_LINE:
            raise UnreadableError(f"line {number} is longer than {MAX_LINE // 2**20} MB")
        # Files that were joined keep their byte-order marks.
        if not (line := line.strip(" \t\n\x1e\x1a\ufeff,")):
            continue
        value = _parsed(line)
        if isinstance(value, dict) and isinstance(value.get("features"), list):
            for count, item in enumerate(value["features"], 1):
                yield f"line {number}, record {count}", text_of(item), item
        else:
            yield f"line {number}", line, value


def _parsed(text: str) -> object:
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        # Half an emoji is what is left where a program cut a text short.
        whole = _SURROGATE.sub("", text)
        return error if whole == text else _parsed(whole)
    return _unquoted(value)


def _unquoted(value: object) -> object:
    """Some libraries publish each record as a JSON string that holds its JSON."""
    return _parsed(value) if isinstance(value, str) and value.startswith("{") else value


class _Utf8:
    def __init__(self, text: TextIO) -> None:
        self.text = text

    def read(self, size: int) -> bytes:
        return self.text.read(size).encode()


def _by_item(text: TextIO, prefix: str) -> Iterator[tuple[str, str, object]]:
    items = ijson.items(_Utf8(text), prefix, use_float=True, multiple_values=True)
    try:
        for count, item in enumerate(map(_unquoted, items), 1):
            is_broken = isinstance(item, Exception)
            yield f"record {count}", "" if is_broken else text_of(item), item
    except (ijson.JSONError, UnicodeError, orjson.JSONEncodeError) as error:
        cause = " ".join(str(error).replace("(right here) ------^", "").split())
        raise UnreadableError(f"it is not valid JSON ({cause[:160]})") from None
