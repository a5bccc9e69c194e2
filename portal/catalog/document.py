"""A record as the JSON document that the catalogue stores. Defaults are left out.

Every later release must read what this module writes.
"""

import datetime as dt
import hashlib
import operator
import sys
from collections.abc import Callable
from dataclasses import fields
from decimal import Decimal
from itertools import compress
from typing import Any

import orjson
import shapely

from portal.formats.own_fields.model import OwnValue, in_order
from portal.formats.record import FIELDS, Attachment, Author, Link, Record, Related, StoredFile
from spatial.footprint import WGS84, Footprint, Part
from spatial.rectangle import Rectangle

Document = dict[str, Any]

_WORD_LISTS = {name for name, field in FIELDS.items() if field.is_list and not field.parts}
_ITEMS: dict[str, Any] = {
    "authors": Author,
    "links": Link,
    "related": Related,
    "stored_files": StoredFile,
    "attachments": Attachment,
    **{name: field.item for name, field in FIELDS.items() if field.parts},
}
_ITEM_DEFAULTS = {
    name: [(f.name, f.default) for f in fields(kind)] for name, kind in _ITEMS.items()
}
_PARSERS: dict[str, Callable[[str], object]] = {
    name: Decimal if field.kind is Decimal else dt.date.fromisoformat
    for name, field in FIELDS.items()
    if field.kind in (Decimal, dt.date)
}
_PLAIN = [name for name in FIELDS if name not in _ITEMS]
_DEFAULTS = [FIELDS[name].default for name in _PLAIN]
_plain_values = operator.attrgetter(*_PLAIN)


def json_of(record: Record) -> bytes:
    """Serialize a record. Equal records give the same bytes."""
    values = _plain_values(record)
    # Without a loop in Python, since an import does this a million times.
    document = dict(
        compress(zip(_PLAIN, values, strict=False), map(operator.ne, values, _DEFAULTS))
    )
    for name, defaults in _ITEM_DEFAULTS.items():
        if items := getattr(record, name):
            document[name] = [
                {
                    key: value
                    for key, default in defaults
                    if (value := getattr(item, key)) != default
                }
                for item in items
            ]
    if record.footprint:
        document["footprint"] = [_written(part) for part in record.footprint.parts]
    if record.own_values:
        document["own_values"] = {each.name: each.texts for each in record.own_values}
    # A copy, since what orjson returns keeps at least 4 kB allocated.
    return bytes(memoryview(orjson.dumps(document, default=str)))


def record_of(document: Document) -> Record:
    """The record that a stored document describes."""
    # Python matches an interned keyword by its address, and any other letter by letter.
    values = dict(zip(map(sys.intern, document), document.values(), strict=True))
    for name, value in document.items():
        if name in _PARSERS:
            values[name] = _PARSERS[name](value)
        elif name in _ITEMS:
            values[name] = tuple(_ITEMS[name](**item) for item in value)
        elif name in _WORD_LISTS:
            values[name] = tuple(value)
        elif name == "footprint":
            values[name] = Footprint(tuple(map(_part, value)))
        elif name == "own_values":
            values[name] = in_order(OwnValue(key, tuple(texts)) for key, texts in value.items())
    return Record(**values)


def _written(part: Part) -> Document:
    written: Document = {"how": part.how}
    if isinstance(part.shape, Rectangle):
        written["rectangle"] = [edge + 0.0 for edge in part.shape.bounds]
    else:
        written["wkb"] = shapely.to_wkb(part.shape, byte_order=1).hex()
    if part.crs != WGS84:
        written["crs"] = part.crs
    if part.sheet:
        written["sheet"] = part.sheet
    return written


def _part(written: Document) -> Part:
    edges = written.get("rectangle")
    # GEOS reads bytes many times as fast as it reads hexadecimal.
    shape = (
        Rectangle(*map(float, edges)) if edges else shapely.from_wkb(bytes.fromhex(written["wkb"]))
    )
    return Part(shape, written["how"], written.get("crs", WGS84), written.get("sheet"))


def digest_of(json: bytes) -> bytes:
    """A short hash of a document, to tell whether it has changed."""
    return hashlib.blake2b(json, digest_size=16).digest()
