"""The protocols that a link may speak, and what each standard calls them."""

import functools
import re
from dataclasses import dataclass
from urllib.parse import parse_qsl

from portal.formats.record import Link, LinkKind


@dataclass(frozen=True, slots=True)
class Protocol:
    """A kind of service or file that a viewer or a GIS can open."""

    label: str
    kind: LinkKind
    # Its key in Aardvark's references.
    uri: str
    # Its name in ISO and CSW records, where it has one. The others go by their URI.
    name: str = ""


_OGC = "http://www.opengis.net/def/serviceType/ogc/"
_ESRI = "urn:x-esri:serviceType:ArcGIS#"

# By the code that `Link.protocol` holds.
PROTOCOLS = {
    **{
        code: Protocol(code.upper(), "service", _OGC + code, f"OGC:{code.upper()}")
        for code in ("wms", "wfs", "wcs", "wmts")
    },
    "xyz": Protocol(
        "XYZ tiles", "service", "https://wiki.openstreetmap.org/wiki/Slippy_map_tilenames"
    ),
    "tms": Protocol("TMS", "service", "https://wiki.osgeo.org/wiki/Tile_Map_Service_Specification"),
    "tilejson": Protocol("TileJSON", "service", "https://github.com/mapbox/tilejson-spec"),
    "pmtiles": Protocol("PMTiles", "service", "https://github.com/protomaps/PMTiles"),
    "arcgis-map": Protocol("ArcGIS map service", "service", _ESRI + "DynamicMapLayer"),
    "arcgis-tiles": Protocol("ArcGIS tile service", "service", _ESRI + "TiledMapLayer"),
    "arcgis-image": Protocol("ArcGIS image service", "service", _ESRI + "ImageMapLayer"),
    "arcgis-features": Protocol("ArcGIS feature service", "service", _ESRI + "FeatureLayer"),
    "iiif-image": Protocol("IIIF image", "service", "http://iiif.io/api/image"),
    "iiif-manifest": Protocol(
        "IIIF manifest", "service", "http://iiif.io/api/presentation#manifest"
    ),
    "oembed": Protocol("oEmbed", "service", "https://oembed.com"),
    "cog": Protocol("Cloud-optimised GeoTIFF", "download", "https://github.com/cogeotiff/cog-spec"),
    "geojson": Protocol("GeoJSON", "download", "http://geojson.org/geojson-spec.html"),
    "index-map": Protocol("Index map", "download", "https://openindexmaps.org"),
}
# These serve many layers at one address.
LAYERED = ("wms", "wfs", "wcs", "wmts")

_BY_URI = {each.uri.lower(): code for code, each in PROTOCOLS.items()}
_BY_LABEL = {each.label.lower(): code for code, each in PROTOCOLS.items()}
_OGC_NAME = re.compile(r"(?:ogc[: -]|.*/ogc/)?(wmts|wms|wfs|wcs)\b")
_SPELT_OUT = {"map tile": "wmts", "map": "wms", "feature": "wfs", "coverage": "wcs"}
_ARCGIS = {"map": "arcgis-map", "image": "arcgis-image", "feature": "arcgis-features"}
_ADDRESSES = {
    "iiif-manifest": re.compile(r"(?i)/iiif\d?/(\S*/)?manifest(\.json)?$"),
    "iiif-image": re.compile(r"(?i)/iiif\d?/\S*/info\.json$"),
    "pmtiles": re.compile(r"(?i)\.pmtiles$"),
    "xyz": re.compile(r"/\{z\}/(\{x\}/\{y\}|\{y\}/\{x\})"),
}
_LAYER_PARAMETERS = ("layers", "layer", "typenames", "typename", "coverageid", "coverage")


@functools.lru_cache(maxsize=256)
def protocol_named(name: str) -> str:
    """The code for a protocol's name or URI, such as `OGC:WMS-1.3.0-http-get-map`, or ""."""
    name = name.lower().rstrip("/")
    if name in PROTOCOLS:
        return name
    if found := _OGC_NAME.match(name):
        return found[1]
    if found := re.search(r"web (map tile|map|feature|coverage) service", name):
        return _SPELT_OUT[found[1]]
    return _BY_URI.get(name) or _BY_LABEL.get(name, "")


def protocol_at(url: str) -> str:
    """The protocol that an address itself shows, or "". A request for a file shows none."""
    if found := re.search(r"(?i)/rest/services/.*/(map|image|feature)server(/\d+)?/?$", url):
        return _ARCGIS[found[1].lower()]
    if shown := next((code for code, form in _ADDRESSES.items() if form.search(url)), ""):
        return shown
    asked = _parameters(url)
    service = asked.get("service", "").lower()
    is_file = asked.get("request", "").lower() in ("getmap", "getfeature", "getcoverage")
    return service if service in LAYERED and not is_file else ""


def protocol_of(link: Link) -> str:
    """A link's protocol. One that was saved without it may show it in its label or address."""
    if link.protocol or link.kind not in ("service", "download"):
        return link.protocol
    named = _BY_LABEL.get(link.label.lower(), "")
    return named or (protocol_at(link.url) if link.kind == "service" else "")


def layer_at(url: str) -> str:
    """The layer that an address asks for, or ""."""
    asked = _parameters(url)
    return next((asked[name] for name in _LAYER_PARAMETERS if name in asked), "")


def standard_name(code: str) -> str:
    """What ISO and CSW records call a protocol."""
    known = PROTOCOLS.get(code)
    return known.name or known.uri if known else code


def _parameters(url: str) -> dict[str, str]:
    if "?" not in url:
        return {}
    return {name.lower(): value for name, value in parse_qsl(url.partition("?")[2])}
