"""Codes in a record as words: licences, coordinate systems, file formats and protocols."""

import mimetypes
import re
from pathlib import PurePosixPath

from flask import Flask

from phrases import gettext as _
from portal.formats.licences import spdx_id
from portal.formats.protocols import PROTOCOLS
from spatial.errors import SpatialError

_LICENCES = {"CC-PDM-1.0": "Public Domain Mark 1.0", "ODbL-1.0": "Open Database License 1.0"}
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
    spdx = spdx_id(address) if address.startswith(("http://", "https://")) else ""
    return _LICENCES.get(spdx) or re.sub(r"(?<=^CC)-|-(?=\d)|(?<=\d)-", " ", spdx) or address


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
