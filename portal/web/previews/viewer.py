"""What the viewer on an entry's page asks for: a preview's description, and its parts."""

from typing import Any

from flask import Response, jsonify, url_for

from portal.archive.models import VersionRow
from portal.curation.previews import parts
from portal.curation.previews.sources import COPY, FEATURES, Source
from portal.formats.record import Entry
from portal.web.archive.readers import current_reader
from portal.web.common.downloads import send_stored
from portal.web.context import grids, site_url
from portal.web.middleware.auth import staff_see_all
from portal.web.previews import access
from portal.web.previews.access import Found, find_preview, find_ready
from portal.web.previews.responses import send_drawn, shared
from portal.web.previews.routes import FILE, blueprint

_TOLD = ("width", "height", "pages", "count", "is_whole", "columns", "rows", "error")


@blueprint.app_template_global()
def previewed_files(entry: Entry | None, version: VersionRow | None = None) -> list[Source]:
    """The files that a page's viewer offers. Staff too see what the public will."""
    attached = access.attached_sources(entry, public=True) if entry else []
    is_listed = version and version.state == "published"
    return attached + (
        access.archived_sources(version, current_reader()) if version and is_listed else []
    )


@blueprint.get(f"{FILE}/preview.json")
@staff_see_all
def description(catno: int, key: str) -> tuple[Response, int]:
    found = find_preview(catno, key)
    facts, state = found.preview.facts, found.preview.state
    told = {"state": state} | {name: facts[name] for name in _TOLD if name in facts}
    if found.preview.has(FEATURES):
        told |= {"bounds": facts["bounds"], "has_features": True}
    if found.preview.has(COPY):
        told |= _of_raster(found)
    return shared(jsonify(told)), 202 if state == "waiting" else 200


@blueprint.get(f"{FILE}/features.json")
@staff_see_all
def features(catno: int, key: str) -> Response:
    made = find_ready(catno, key, FEATURES).preview
    return send_drawn(made.key, "application/geo+json", lambda: parts.read(made.key, FEATURES))


@blueprint.get(f"{FILE}/pages/<int:number>.webp")
@staff_see_all
def page(catno: int, key: str, number: int) -> Response:
    part = f"page-{number}.webp"
    made = find_ready(catno, key, part).preview
    return send_drawn(made.key, "image/webp", lambda: parts.read(made.key, part))


@blueprint.get(f"{FILE}/cog.tif")
@staff_see_all
def cog(catno: int, key: str) -> Response:
    found = find_ready(catno, key, COPY)
    stored, size = parts.name_in_store(found.preview.key, COPY), found.preview.facts["parts"][COPY]
    return shared(send_stored(stored, size, f"{found.source.name.rpartition('.')[0]}-cog.tif"))


@blueprint.app_template_global()
def preview_folder(catno: int, key: str) -> str:
    """The path under which a file's preview lies, with its last slash."""
    return url_for("previews.description", catno=catno, key=key).removesuffix("preview.json")


def public_address(found: Found) -> str:
    """The same as a whole address for other programs, without the slash."""
    return f"{site_url()}/entries/{found.entry.catno}/previews/{found.source.key}"


def _of_raster(found: Found) -> dict[str, Any]:
    from portal.curation.previews.placing import position_of
    from spatial.raster.tiles import RAMP, closest_zoom

    facts, address = found.preview.facts, public_address(found)
    told: dict[str, Any] = {"addresses": {"iiif": f"{address}/iiif/manifest.json"}}
    if position := position_of(facts, found.attachment, grids()):
        place, around = position.georeference, position.around
        zoom = closest_zoom(place, around, facts["width"], facts["height"])
        told |= {"bounds": around.bounds, "zoom": zoom}
        told["addresses"]["xyz"] = f"{address}/tiles/{{z}}/{{x}}/{{y}}.png"
        if place.neatline is None:
            told["addresses"]["cog"] = f"{address}/cog.tif"
    if facts["stretch"]:
        told["legend"] = {"range": facts["stretch"], "unit": facts["unit"], "colours": RAMP}
    return told
