"""Codes in a record as words: licences, coordinate systems, file formats and protocols."""

import mimetypes
import re
from pathlib import PurePosixPath

from flask import Flask

from phrases import gettext as _
from portal.formats.protocols import PROTOCOLS
from spatial.errors import SpatialError

_COMMONS = re.compile(
    r"(?i)https?://(?:www\.)?creativecommons\.org/(?:licenses|publicdomain)/([a-z-]+)/(\d\.\d)"
    r"(?:/([a-z]{2})(?:/|$))?"
)
_OTHER_LICENCES = re.compile(
    r"(?i)https?://(?:www\.)?(?:spdx\.org|opendatacommons\.org)/licenses/([\w.+-]+?)(?:\.html|/.*)?"
)
_OPEN_DATA = {"odbl": "ODC Open Database License", "by": "ODC Attribution", "pddl": "ODC PDDL"}
_EPSG = re.compile(r"(?i)(?:\S*\b)?EPSG(?::[\d.]*:|:|/0/)(\d{4,5})")
_FORMATS = {
    **{"gpkg": "GeoPackage", "shp": "Shapefile", "geojson": "GeoJSON", "fgb": "FlatGeobuf"},
    **{"tif": "TIFF", "jpg": "JPEG", "jp2": "JPEG 2000", "nc": "NetCDF", "webp": "WebP"},
    **{"xls": "Excel", "xlsx": "Excel", "doc": "Word", "docx": "Word", "parquet": "Parquet"},
    **{each: each.upper() for each in ("pdf", "zip", "csv", "kml", "kmz", "gpx", "png", "xml")},
    **{each: each.upper() for each in ("json", "txt", "las", "laz", "tiff", "jpeg", "gif", "ecw")},
}


def init_app(app: Flask) -> None:
    for each in (licence_name, system_name, format_name, protocol_name):
        app.add_template_filter(each)


def licence_name(address: str) -> str:
    """The name of a well-known licence, from its address. Any other stays as it is."""
    if found := _COMMONS.match(address):
        kind, version, country = found[1].lower(), found[2], found[3] or ""
        name = {"zero": "CC0", "mark": "Public Domain Mark"}.get(kind, f"CC {kind.upper()}")
        return f"{name} {version} {country.upper()}".strip()
    if found := _OTHER_LICENCES.fullmatch(address):
        return _OPEN_DATA.get(found[1].lower(), found[1])
    return address


def system_name(text: str) -> str:
    """`EPSG:28354` as "GDA94 / MGA zone 54 (EPSG:28354)". What is no known code stays as it is."""
    if not (found := _EPSG.fullmatch(text.strip())):
        return text
    from spatial.crs import parse_crs

    try:
        return f"{parse_crs(found[1]).system.name} (EPSG:{found[1]})"
    except SpatialError:
        return text


def format_name(media_type: str, name: str = "") -> str:
    """A file's format, from its name or address, or else from its media type. Or ""."""
    suffix = PurePosixPath(name.partition("?")[0]).suffix
    known = mimetypes.guess_extension(media_type.partition(";")[0].strip()) or ""
    return _FORMATS.get(suffix[1:].lower()) or _FORMATS.get(known[1:], "")


def protocol_name(code: str) -> str:
    """What a service gives, for someone who does not know its abbreviation."""
    names = {
        "wms": _("Map service (WMS)"),
        "wmts": _("Map tiles (WMTS)"),
        "wfs": _("Features (WFS)"),
        "wcs": _("Raster data (WCS)"),
        "xyz": _("XYZ tiles"),
        "cog": _("Cloud-optimised GeoTIFF"),
        "index-map": _("Index map"),
        "iiif-image": _("Zoomable image (IIIF)"),
        "iiif-manifest": _("Zoomable image (IIIF)"),
        "arcgis-map": _("ArcGIS map service"),
        "arcgis-tiles": _("ArcGIS tile service"),
        "arcgis-image": _("ArcGIS image service"),
        "arcgis-features": _("ArcGIS feature service"),
    }
    return str(names.get(code) or (PROTOCOLS[code].label if code in PROTOCOLS else code))
