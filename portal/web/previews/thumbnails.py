"""An entry's thumbnail: from its files, or else from its links, or else of its footprint."""

import functools
from collections.abc import Iterator
from itertools import islice

import shapely
from flask import Response
from PIL import Image

from config import settings
from portal.archive.access import ANYONE
from portal.core.files.service import read
from portal.curation.previews import parts, service
from portal.curation.previews.outside import picture_links
from portal.curation.previews.service import Preview
from portal.curation.previews.sources import kind_of
from portal.curation.previews.thumbnails import THUMBNAIL_PART, encoded
from portal.formats.record import Entry, Record
from portal.search.entries import find_entry
from portal.search.outlines import outlines
from portal.web.context import current_viewer, db
from portal.web.middleware.auth import staff_see_all
from portal.web.previews import access
from portal.web.previews.responses import send_drawn
from portal.web.previews.routes import blueprint

# Of an entry's files, so many are tried.
MAX_TRIED = 3
# Drawn at twice this.
FOOTPRINT_SIZE = (160, 160)
_WEBP = "image/webp"


@blueprint.get("/entries/<int:catno>/thumbnail.webp")
@staff_see_all
def thumbnail(catno: int) -> Response:
    entry = find_entry(db(), catno, current_viewer(), brief=True)
    images = (each for each in entry.record.attachments if each.is_public and each.thumbnail)
    first = next(iter(access.attached_sources(entry, public=True)), None)
    image = next(images, None)
    # A TIFF may be a grid, whose preview has colours, or too large to have had a thumbnail made.
    if image and not (first and first.name.lower().endswith((".tif", ".tiff"))):
        return _stored(image.thumbnail)
    is_waiting = False
    for made in _previews(entry):
        if made.has(THUMBNAIL_PART):
            return send_drawn(
                made.key, _WEBP, functools.partial(parts.read, made.key, THUMBNAIL_PART)
            )
        if is_waiting := made.state == "waiting":
            break
    response = _stored(image.thumbnail) if image else _of_footprint(entry)
    if is_waiting:
        # The one header that a page's script can read from an image: it then asks again.
        response.headers["Server-Timing"] = "waiting"
    elif entry.status == "published" and not image:
        response.headers["Cache-Control"] = f"public, max-age={settings().cdn_seconds}"
    return response


@blueprint.app_template_global()
def has_thumbnail(record: Record) -> bool:
    """Whether there is anything to make a thumbnail of. It asks no database."""
    kinds = (kind_of(each.name) or each.thumbnail for each in record.attachments if each.is_public)
    is_drawn = any(kind and kind != "table" for kind in kinds)
    return bool(record.footprint or is_drawn or picture_links(record))


@blueprint.app_template_global()
def has_outside_picture(entry: Entry) -> bool:
    return service.may_have_outside_picture(db(), entry.record)


def _previews(entry: Entry) -> Iterator[Preview]:
    """Each is asked for only if those before it gave no picture."""
    sources = access.attached_sources(entry, public=True)
    for version in access.versions_of(entry)[:1]:
        sources += access.archived_sources(version, ANYONE)
    for source in islice((each for each in sources if each.kind != "table"), MAX_TRIED):
        yield service.preview_of(db(), source)
    if outside := service.outside_picture(db(), entry.record):
        yield outside


def _stored(checksum: str) -> Response:
    return send_drawn(checksum, _WEBP, lambda: b"".join(read(checksum)))


def _of_footprint(entry: Entry) -> Response:
    outline = outlines(db(), [entry]).get(entry.catno)
    shape = outline.split_shape.wkb if outline else b""
    return send_drawn(shape, _WEBP, lambda: _drawn(shape))


@functools.lru_cache(maxsize=1000)
def _drawn(shape: bytes) -> bytes:
    """Kept, since the maps of one sheet share a footprint."""
    from basemaps.thumbnail import thumbnail as draw_footprint

    if not shape:
        return encoded(Image.new("RGBA", FOOTPRINT_SIZE), "webp")
    return encoded(draw_footprint(shapely.from_wkb(shape), *FOOTPRINT_SIZE), "webp", method=1)
