"""Other people's services that a page can show, and the layers added to the main map.

The visitor's browser asks the service. The portal never does, and takes no address from a URL.
"""

import hashlib
import re
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import urlsplit

from flask import Blueprint, Response, jsonify, request, url_for

from phrases import gettext as _
from portal.core.errors import NotFoundError
from portal.formats import access
from portal.formats.protocols import protocol_of
from portal.formats.record import MAX_CATNO, Entry, Link
from portal.search.entries import find_entry
from portal.web.context import current_viewer, db
from portal.web.middleware import security_headers
from spatial.errors import SpatialError

# In the order of offering. All but IIIF lie on the map.
SHOWN = (
    *("index-map", "wmts", "wms", "xyz", "arcgis-tiles", "arcgis-map", "arcgis-image"),
    *("arcgis-features", "pmtiles", "cog", "geojson", "iiif-manifest", "iiif-image"),
)
MAX_LAYERS = 8
# An entry, and the key of one of its files or services.
_LAYER = re.compile(r"([0-9]{1,10})\.([0-9a-f]{16}|[a-z-]+-[0-9a-f]{6})")

blueprint = Blueprint("services", __name__)


@dataclass(frozen=True, slots=True)
class Service:
    """What static/js/services/overlay.js needs to show a service, or with `file` a preview."""

    key: str
    protocol: str
    url: str = ""
    title: str = ""
    host: str = ""
    layer: str = ""
    bounds: tuple[float, ...] | None = None
    is_restricted: bool = False

    def for_script(self) -> dict[str, Any]:
        return asdict(self)


def host_of(url: str) -> str:
    """The site of an address as people name it, or ""."""
    try:
        return (urlsplit(url.strip()).hostname or "").removeprefix("www.")
    except ValueError:
        return ""


def services_of(entry: Entry) -> list[Service]:
    """Those of an entry's links that can be shown, best first."""
    record = entry.record
    around = record.footprint.rectangle
    links = [each for each in record.links if protocol_of(each) in SHOWN and _is_web(each)]
    found: dict[tuple[str, str], Service] = {}
    for each in sorted(links, key=lambda each: SHOWN.index(protocol_of(each))):
        protocol, url = protocol_of(each), each.url.strip()
        digest = hashlib.sha256(f"{url} {each.layer}".encode()).hexdigest()[:6]
        service = Service(
            key=f"{entry.catno}.{protocol}-{digest}",
            protocol=protocol,
            url=url,
            title=each.label,
            host=host_of(url),
            layer=each.layer,
            bounds=around.bounds if around else None,
            is_restricted=access.level_of(record) == access.RESTRICTED,
        )
        # An index map is often listed as GeoJSON too.
        found.setdefault((url, each.layer), service)
    return list(found.values())


@blueprint.app_template_global()
def offer_services(entry: Entry) -> list[Service]:
    """An entry's services, which this page may then ask."""
    if found := services_of(entry):
        security_headers.allow_outside_data()
    return found


@blueprint.app_template_global()
def added_layers() -> list[tuple[Entry | None, Service]]:
    """The layers that the address names, uppermost first. One that is gone has no entry."""
    named = filter(None, map(_LAYER.fullmatch, dict.fromkeys(request.args.getlist("layer"))))
    layers = [_layer(int(each[1]), each[2]) for each in list(named)[::-1][:MAX_LAYERS]]
    if any(service.host for _entry, service in layers):
        security_headers.allow_outside_data()
    return layers


@blueprint.app_template_global()
def service_settings() -> dict[str, dict[str, str]]:
    """The words and addresses that the scripts in static/js/services need."""
    # The scripts put the host, or a count, in place of the braces.
    words = {
        "dead": _("%(host)s does not answer, or no longer has this. Try again later.", host="{}"),
        "closed": _("%(host)s shows this only to people who are signed in there.", host="{}"),
        "unshared": _("%(host)s does not let other sites show this.", host="{}"),
        "unreadable": _("%(host)s answered with something that cannot be shown.", host="{}"),
        "projection": _("%(host)s offers this in a projection that the map lacks.", host="{}"),
        "failed": _("This file has no preview. You can still download it."),
        "firstFeatures": _(
            "These are the first %(count)s features. The file has the rest.", count="{}"
        ),
        "loading": _("Loading…"),
        "legend": _("Legend"),
        "value": _("Value"),
        "nothing": _("Nothing is recorded here."),
        "askable": _("Click the map for details."),
        "website": _("Web page"),
        "download": _("Download"),
        "held": _("Held"),
        "notHeld": _("Not held"),
        "sheets": _("Choose a sheet"),
        "pages": _("Pages"),
    }
    addresses = {
        "vector": url_for("static", filename="vendor/protomaps/protomaps-leaflet.js"),
        "geotiff": url_for("static", filename="vendor/geotiff/geotiff.js"),
        "proj4": url_for("static", filename="vendor/proj4/proj4.js"),
        "drawing": url_for("services.drawing", code=0).removesuffix("0"),
    }
    return {"words": words, "addresses": addresses}


@blueprint.get("/map/drawing/<int:code>")
def drawing(code: int) -> Response:
    """What a browser needs to draw a GeoTIFF in an EPSG system: its definition, and the ramp."""
    from spatial.proj_strings import proj_string
    from spatial.raster.tiles import RAMP

    try:
        response = jsonify(definition=proj_string(code), ramp=RAMP)
    except SpatialError as error:
        raise NotFoundError(str(error)) from None
    response.headers["Cache-Control"] = "public, max-age=86400"
    return response


def _is_web(link: Link) -> bool:
    return link.url.strip().lower().startswith(("http://", "https://")) and bool(host_of(link.url))


def _layer(catno: int, key: str) -> tuple[Entry | None, Service]:
    name = f"{catno}.{key}"
    gone = None, Service(name, "")
    if catno > MAX_CATNO:
        return gone
    try:
        entry = find_entry(db(), catno, current_viewer())
    except NotFoundError:
        return gone
    if "-" in key:
        placed = (each for each in services_of(entry) if not each.protocol.startswith("iiif"))
        return next(((entry, each) for each in placed if each.key == name), gone)
    # Who may see the file is decided when its preview is asked for.
    folder = url_for("previews.description", catno=catno, key=key).removesuffix("preview.json")
    files = (each.name for each in entry.record.attachments if each.key == key and each.is_public)
    return entry, Service(name, "file", folder, next(files, ""))
