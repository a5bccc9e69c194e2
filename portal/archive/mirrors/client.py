"""The client of a peer's mirror API. It validates every answer before use."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any
from urllib.parse import urlencode

import orjson
from shapely.errors import ShapelyError

from portal.archive.mirrors.change_feed import MAX_PAGE
from portal.archive.names import DATASET_NAME, VERSION_NAME
from portal.archive.serializers import Description
from portal.catalog.document import record_of
from portal.core.http.client import Limits, fetch
from portal.core.http.errors import DeclinedError, RemoteError
from portal.formats.list_values import texts_of
from portal.formats.record import FIELDS, LIST_FIELDS, Record
from spatial.errors import SpatialError

PAGE = MAX_PAGE
MAX_PAGES = 1000
LISTING = Limits(size=10**6, seconds=60, patience=30)
DATASET = Limits(size=100 * 10**6, seconds=300, patience=30)

_MISSHAPEN = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class RefusedError(RemoteError):
    """A peer's description of one dataset is invalid."""


@dataclass(frozen=True, slots=True)
class Page:
    """One page of a peer's change feed."""

    names: list[str]
    cursor: str
    is_last: bool
    is_first: bool


@dataclass(frozen=True, slots=True)
class RemoteDataset:
    """A dataset as a peer describes it."""

    name: str
    # Whether the peer gives its files to anyone.
    is_open: bool
    # The day from which it will, if only an embargo is in the way.
    opens: dt.date | None
    # By name, oldest first.
    versions: dict[str, Description]


def pages_after(portal: str, cursor: str) -> Iterator[Page]:
    """Reads a peer's change feed from a cursor to its end."""
    for _ in range(MAX_PAGES):
        yield (page := _page_after(portal, cursor, PAGE))
        if page.is_last:
            return
        cursor = page.cursor
    raise RemoteError(f"Its listing does not end after {MAX_PAGES:,} pages.")


def check_reachable(portal: str) -> None:
    """Raises `RemoteError` unless a portal answers with a change feed."""
    _page_after(portal, "", 1)


def _page_after(portal: str, cursor: str, limit: int) -> Page:
    address = f"{portal}/api/mirror/changes"
    try:
        body = fetch(f"{address}?{urlencode({'after': cursor, 'limit': limit})}", LISTING).body
        said = orjson.loads(body)
        names = [each["name"] for each in said["datasets"]]
        page = Page(names, said["cursor"], not said["more"], bool(said["from_start"]))
        _require(all(map(DATASET_NAME.fullmatch, names)), "names")
        _require(re.fullmatch("[!-~]{0,200}", page.cursor), "cursor")
        _require(page.is_last or (names and page.cursor != cursor), "paging")
    except (DeclinedError, *_MISSHAPEN):
        raise RemoteError(
            f"{address} is not the listing of an archive. Is that a Graticule's address?"
        ) from None
    return page


def fetch_dataset(portal: str, name: str) -> RemoteDataset:
    """Fetches and validates a peer's description of one dataset."""
    try:
        said = orjson.loads(fetch(f"{portal}/api/mirror/datasets/{name}", DATASET).body)
        for each in said["versions"]:
            _check_version(each, name)
        last = said["versions"][-1]
        is_open = said["open"] is True and not any(each["password"] for each in said["versions"])
        waits = last["embargo"] and not (is_open or last["password"])
        opens = dt.date.fromisoformat(last["embargo"]) if waits else None
    except DeclinedError:
        raise RefusedError("The peer no longer has it, and has left no tombstone.") from None
    except (SpatialError, ShapelyError, *_MISSHAPEN) as error:
        raise RefusedError(f"Its description cannot be read: {str(error)[:200]}.") from None
    return RemoteDataset(name, is_open, opens, {each["name"]: each for each in said["versions"]})


def _check_version(said: Description, dataset: str) -> None:
    name = said["name"]
    _require(VERSION_NAME.fullmatch(name) and name.startswith(f"{dataset}_"), "a version's name")
    _require(said["state"] in ("published", "deleted"), f"the state of {name}")
    for file in said["files"]:
        is_sized = type(file["size"]) is int and file["size"] >= 0
        is_summed = re.fullmatch("[0-9a-f]{64}", file["sha256"])
        _require(is_sized and is_summed and isinstance(file["name"], str), f"a file of {name}")
    _check_record(record_of(said["record"]))


def _check_record(record: Record) -> None:
    for name, field in FIELDS.items():
        value = getattr(record, name)
        _require(value is field.default or type(value) is field.kind, f"the field {name}")
    _require(not record.own_values, "the record")
    words: list[Any] = []
    for name, field in LIST_FIELDS.items():
        words += [word for item in getattr(record, name) for word in texts_of(field, item)]
    words += [word for each in record.authors for word in (each.name, each.role)]
    words += [word for each in record.links for word in astuple(each)]
    words += [w for each in record.footprint.parts for w in (each.how, each.crs, each.sheet or "")]
    _require(all(isinstance(each, str) for each in words), "a list in the record")
    for part in record.footprint.parts:
        west, south, east, north = part.geometry.bounds
        is_on_earth = -180 <= west <= east <= 180 and -90 <= south <= north <= 90
        _require(is_on_earth and part.geometry.is_valid, "the footprint")


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"{what} is not as it should be")
