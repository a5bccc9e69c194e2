"""Takes values from JSON that others wrote, where any member may be absent or of another kind."""

from typing import Any

import orjson

from portal.formats import json_stream, keys
from portal.formats.json_stream import Json
from portal.formats.reading import ParsedRecord, Reject
from portal.formats.record import Record


def listed(value: object) -> list[Any]:
    """A list as it is, one value as a list of one, and null as none."""
    return value if isinstance(value, list) else [] if value is None else [value]


def objects(value: object) -> list[Json]:
    """The objects in a list, or the one object."""
    return [each for each in listed(value) if isinstance(each, dict)]


def mapping(value: object) -> Json:
    """An object, or an empty one for anything else."""
    return value if isinstance(value, dict) else {}


def filled(node: Json) -> Json:
    """An object without its empty members."""
    return {name: value for name, value in node.items() if value}


def decoded(value: object) -> Any:
    """The list or object that a text holds as JSON. Any other value stays as it is."""
    if isinstance(value, str) and value.lstrip()[:1] in ("[", "{"):
        try:
            return orjson.loads(value)
        except orjson.JSONDecodeError:
            pass  # Words in brackets.
    return value


def to_result(
    document: Json,
    place: str,
    original: str,
    record: Record,
    key: str,
    warnings: list[str],
    issuer: str = "",
) -> ParsedRecord | Reject:
    """Wraps a record as a reader's result, or rejects it if it has no title.

    A short `key` is unique only for its `issuer`, or else in its file.
    """
    original = original or json_stream.text_of(document)
    if not record.title:
        return Reject(place=place, reason="it has no title", original=original)
    is_short = bool(key) and keys.is_local(key)
    return ParsedRecord(
        record=record,
        place=place,
        original=original,
        key=key or keys.content_key(record),
        issuer=issuer if is_short else "",
        local=is_short and not issuer,
        warnings=list(dict.fromkeys(warnings)),
    )
