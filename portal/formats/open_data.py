"""Reads the places, periods and files of open data portals, which DCAT and CKAN give alike."""

import re
from collections.abc import Iterable

from portal.core.text.cleaning import line, lines
from portal.formats import dates, extents, gml, languages, xml
from portal.formats.json_values import decoded, mapping, objects
from portal.formats.links import link
from portal.formats.protocols import LAYERED, protocol_named
from portal.formats.reading import UnreadableError
from portal.formats.record import Link, LinkKind, Record, Translation
from spatial.footprint import Part
from spatial.repair import Warn

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_NUMBERS = re.compile(rf"[\[(\s]*{_NUMBER}(?:[\[\](),\s]+{_NUMBER}){{1,3}}[\])\s]*")
_WKT = re.compile(
    r"(?is)(?:<(?P<crs>[^<>\s]+)>\s*)?(?P<shape>(?:SRID=4326;)?"
    r"(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|ENVELOPE|GEOMETRYCOLLECTION)\s*Z?\s*\(.*)"
)
_PAGES = ("html", "text/html", "website", "web page", "url", "link")


def read_places(record: Record, values: Iterable[object], warn: Warn) -> list[Part]:
    """Gives the shapes among some values, and adds the others to the record's places.

    A shape is GeoJSON, WKT, GML, `west,south,east,north` or `longitude,latitude`.
    """
    parts: list[Part] = []
    for value in map(decoded, values):
        said = str(value) if isinstance(value, list) else line(value)
        if isinstance(value, dict):
            for each in objects(value.get("features")) or [value]:
                parts += extents.from_geojson(mapping(each.get("geometry")) or each, warn)
        elif (
            len(said) < 200
            and _NUMBERS.fullmatch(said)
            and len(numbers := re.findall(_NUMBER, said)) != 3
        ):
            west, south, east, north = numbers if len(numbers) == 4 else numbers * 2
            parts += extents.from_bounds(west, south, east, north, warn)
        elif found := _WKT.fullmatch(said):
            parts += _from_wkt(found["shape"], found["crs"] or "CRS84", warn)
        elif said.startswith("<"):
            parts += _from_gml(said, warn)
        elif said[:1] in ("{", "["):
            extents.warn_unusable(f"{said[:30]!r} is neither GeoJSON nor a rectangle", warn)
        elif "://" not in said:
            record.places = lines([*record.places, said])
    return parts


def _from_wkt(text: str, crs: str, warn: Warn) -> list[Part]:
    if crs.endswith("/4326"):
        # GeoSPARQL keeps EPSG's order of axes.
        text = re.sub(rf"(?<![\d.])({_NUMBER})\s+({_NUMBER})", r"\2 \1", text)
    elif not crs.endswith("CRS84"):
        return extents.warn_unusable(f"its WKT is in {crs[:80]}, not in WGS 84", warn)
    return extents.from_text(text, warn)


def _from_gml(text: str, warn: Warn) -> list[Part]:
    try:
        root = xml.parse(f'<shape xmlns:gml="{gml.NAMESPACE}">{text}</shape>'.encode())
    except UnreadableError as error:
        return extents.warn_unusable(error, warn)
    return gml.parts_in(root, warn)


def read_period(record: Record, start: str, end: str, warn: Warn) -> None:
    """Sets the period. An end that is a duration or a repetition, as ISO 8601 allows, is open."""
    first, last = ("" if re.match(r"P\d|PT|R\d*$", each) else each for each in (start, end))
    record.period_start, record.period_end = dates.period_of(first, last, warn)


def in_main_language(record: Record, of: str, versions: list[tuple[str, str]]) -> list[str]:
    """The texts in no stated language, or else in English, or else in the first.

    The others become the record's translations of its title, abstract or keywords.
    """
    codes = [languages.code(language) for language, _ in versions]
    main = next((each for each in ("", "en") if each in codes), next(iter(codes), ""))
    own = [text for code, (_, text) in zip(codes, versions, strict=True) if code == main]
    others = (
        Translation(code, of, text)
        for code, (_, text) in zip(codes, versions, strict=True)
        if of and text and text not in own
    )
    record.translations = tuple(dict.fromkeys((*record.translations, *others)))
    return own


def file_link(
    url: object,
    label: object,
    kind: LinkKind | None,
    format: str,
    media_type: str,
    size: object,
    layer: object = "",
) -> list[Link]:
    """The link to a distribution or resource, whose format may name a service or a page."""
    media_type = re.sub(r"^https?://.*/media-types/", "", media_type)
    format = re.sub(r"^https?://.*/media-types/|^https?://.*/", "", format)
    if "/" in format:
        format, media_type = "", media_type or format
    protocol = protocol_named(format.removesuffix("_SRVC"))
    if protocol in LAYERED:
        return link(url, label, "service", protocol=protocol, layer=layer)
    if format.lower() in _PAGES or media_type in _PAGES:
        return link(url, label, "page")
    found = link(url)
    if found and found[0].protocol:
        return link(url, label, layer=layer)
    size = line(size).removesuffix(".0")
    size = f"{int(size):,} bytes" if size.isdecimal() and len(size) < 20 else size
    return link(url, label, kind, media_type, protocol=protocol, format=format, size=size)
