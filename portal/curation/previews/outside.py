"""An entry's picture from another site: its thumbnail link, its IIIF image or its WMS layer."""

import datetime as dt
import json
import math
import time
from typing import Any
from urllib.parse import parse_qsl, urlencode

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from config import settings
from portal.core import sandbox
from portal.core.accounts.rate_limits import ThrottledError, throttle
from portal.core.http import client, ssrf
from portal.core.http.errors import (
    BusyError,
    DeclinedError,
    RefusedAddressError,
    RemoteError,
    TooLargeError,
    TooSlowError,
)
from portal.curation.previews import making
from portal.curation.previews.models import PreviewRow
from portal.curation.previews.thumbnails import THUMBNAIL, fitted
from portal.formats.record import Record

LIMITS = client.Limits(size=10 * 10**6, seconds=15)
# Between two requests to one host, over all workers.
PAUSE = dt.timedelta(seconds=1)
SILENT_HOST = dt.timedelta(minutes=10)
RETRY_SOON, RETRY_LATE = dt.timedelta(days=1), dt.timedelta(days=30)
MAX_LINKS = 3


def picture_links(record: Record) -> list[list[str]]:
    """Where to ask for a picture, best first. Each is "image" or "manifest", and an address."""
    links = [each for each in record.links if each.url.lower().startswith("http")]
    found = [["image", each.url] for each in links if each.kind == "thumbnail"]
    found += [["image", _iiif_picture(each.url)] for each in links if each.protocol == "iiif-image"]
    found += [["manifest", each.url] for each in links if each.protocol == "iiif-manifest"]
    if record.access_level != "restricted":
        layers = (each for each in links if each.protocol == "wms" and each.layer)
        found += [["image", url] for each in layers if (url := _map(each.url, each.layer, record))]
    return found[:MAX_LINKS]


def fetch_picture(db: Session, key: str, links: list[list[str]]) -> None:
    """Keep the first picture that can be had, or note when to ask again."""
    from portal.curation.previews.readers import read_picture

    if settings().background_fetches == "off":
        making.fail(db, key, "Fetching is switched off.", dt.timedelta(0))
        return
    cause, retry = "", RETRY_LATE
    for kind, url in links:
        try:
            body = _get(db, url)
            if kind == "manifest":
                body = _get(db, client.joined(url, _picture_in(body)))
            with making.workplace() as (given, made):
                (path := given / "picture").write_bytes(body)
                limits = sandbox.Limits(seconds=10, megabytes=512)
                facts = sandbox.run(
                    read_picture, path, made, reads=[given], writes=[made], limits=limits
                )
                making.finish(db, key, facts, made)
            return
        except (DeclinedError, TooLargeError, sandbox.UnreadableError) as error:
            cause = str(error)
        except BusyError as error:
            cause, retry = str(error), min(retry, dt.timedelta(seconds=error.seconds))
        except RemoteError as error:
            cause, retry = str(error), min(retry, RETRY_SOON)
    making.fail(db, key, cause, retry)


def _get(db: Session, url: str) -> bytes:
    try:
        host = f"host {ssrf.parse_target(url).origin}"
    except RefusedAddressError as error:
        raise DeclinedError(str(error)) from None
    wait = func.extract("epoch", PreviewRow.retry_at - func.clock_timestamp())
    if (seconds := db.scalar(select(wait).where(PreviewRow.key == host)) or 0) > 0:
        raise BusyError(math.ceil(seconds))
    while True:
        try:
            throttle(f"pictures from {host}", 1, PAUSE)
            break
        except ThrottledError:
            time.sleep(PAUSE.total_seconds() / 4)
    try:
        return client.fetch(url, LIMITS).body
    except BusyError as error:
        _leave_alone(db, host, dt.timedelta(seconds=error.seconds))
        raise
    except TooSlowError:
        _leave_alone(db, host, SILENT_HOST)
        raise


def _leave_alone(db: Session, host: str, wait: dt.timedelta) -> None:
    """A host that is busy or silent has a row of its own, which says until when."""
    until = {"retry_at": func.clock_timestamp() + wait}
    row = insert(PreviewRow).values(
        key=host, version=making.VERSION, state="failed", sources=[], facts={}, **until
    )
    db.execute(row.on_conflict_do_update(index_elements=["key"], set_=until))


def _iiif_picture(service: str) -> str:
    base = service.removesuffix("/info.json").rstrip("/")
    return f"{base}/full/!{THUMBNAIL},{THUMBNAIL}/0/default.jpg"


def _picture_in(manifest: bytes) -> str:
    """The address of a small picture in a IIIF manifest of version 2 or 3."""
    try:
        top = json.loads(manifest)
    except (ValueError, RecursionError):
        top = None
    canvas = _first(top, "items") or _first(top, "sequences", "canvases")
    image = _first(canvas, "items", "items", "body") or _first(canvas, "images", "resource")
    # A manifest's own thumbnail is often too small, unless it comes with a service.
    shown = [_first(top, "thumbnail"), image, _first(canvas, "thumbnail")]
    if service := next(filter(None, (_id(_first(each, "service")) for each in shown)), ""):
        return _iiif_picture(service)
    if address := next(filter(None, map(_id, (shown[0], shown[2], image))), ""):
        return address
    raise DeclinedError("The manifest names no picture.")


def _first(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
        value = next(iter(value), None) if isinstance(value, list) else value
    return value


def _id(resource: Any) -> str:
    found = _first(resource, "id") or _first(resource, "@id") or resource
    return found if isinstance(found, str) else ""


def _map(service: str, layer: str, record: Record) -> str:
    """A GetMap request in version 1.1.1, whose axes are in one order on every server."""
    if not (around := record.footprint.rectangle) or not around.area:
        return ""
    around = max(around.pieces(), key=lambda each: each.width)
    shape = around.width * math.cos(math.radians(around.centre.y)) / around.height
    width, height = fitted(shape * 10**6, 10**6)
    asked = {"service": "WMS", "version": "1.1.1", "request": "GetMap", "layers": layer}
    asked |= {"styles": "", "srs": "EPSG:4326", "bbox": ",".join(map(str, around.bounds))}
    asked |= {"width": str(width), "height": str(height), "format": "image/png"}
    base, _, query = service.partition("#")[0].partition("?")
    own = [(name, value) for name, value in parse_qsl(query) if name.lower() not in (*asked, "crs")]
    return f"{base}?{urlencode([*own, *asked.items()])}"
