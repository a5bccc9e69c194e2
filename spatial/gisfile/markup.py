"""KML placemarks and GPX waypoints, routes and tracks. Both are always in WGS 84."""

import re
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

import shapely
from lxml import etree
from shapely.geometry.base import BaseGeometry

from spatial.footprint import WGS84
from spatial.gisfile.encodings import open_text
from spatial.gisfile.feature import Feature, GisFileError, settle
from spatial.gisfile.sizes import Gauge
from spatial.shapes import combine

Element = etree._Element

_FEATURES = ("{*}Placemark", "{*}GroundOverlay", "{*}wpt", "{*}rte", "{*}trk")
_TEXTS = {"name": "name", "description": "description", "desc": "description", "cmt": "comments"}
_HTML = re.compile(r"</[a-z]\w*>|<(br|p|img)\b[^<>]*>", re.IGNORECASE)


def read(path: Path, encoding: str = "") -> Iterator[Feature]:
    """Reads the features of a KML or GPX file."""
    number, links, gauge = 0, 0, Gauge(GisFileError)
    with open_text(path, encoding) as file:
        gauged = SimpleNamespace(read=lambda size: gauge.xml(file.read(size).encode()))
        elements = etree.iterparse(
            gauged,
            encoding="utf-8",
            tag=(*_FEATURES, "{*}NetworkLink"),
            resolve_entities=False,
            huge_tree=True,
        )
        try:
            for _, element in elements:
                if element.getroottree().docinfo.doctype:
                    raise GisFileError("it has a DOCTYPE, which KML and GPX do not allow")
                if _name(element) == "NetworkLink":
                    links += 1
                    continue
                number += 1
                yield settle(_feature(element, number), WGS84)
                gauge.next_record()
                element.clear()
                for done in (element, *element.iterancestors()):
                    if (parent := done.getparent()) is not None:
                        del parent[: parent.index(done)]
        except etree.XMLSyntaxError as error:
            raise GisFileError(f"it is not well-formed XML: {error.msg}") from None
    if links and not number:
        raise GisFileError("it only links to other files, which are not fetched; use those files")


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def _feature(element: Element, number: int) -> Feature:
    attributes: dict[str, object] = {
        _TEXTS[_name(child)]: "".join(child.itertext()).strip()
        for child in element
        if _name(child) in _TEXTS
    }
    if _HTML.search(description := str(attributes.get("description", ""))):
        attributes["description"] = _html_to_text(description)
    for data in element.iter("{*}Data", "{*}SimpleData"):
        attributes[data.get("name", "")] = (data.findtext("{*}value") or data.text or "").strip()
    feature = Feature(
        geometry=None,
        attributes=attributes,
        number=number,
        id=element.get("id", ""),
        place=f"feature {number} (line {element.sourceline})",
    )
    try:
        shapes = list(_gpx(element) if _name(element).islower() else _kml(element))
    except (ValueError, TypeError, IndexError, RecursionError, shapely.errors.ShapelyError):
        feature.warnings.append("the shape's coordinates cannot be read; it was left out")
        return feature
    if len(shapes) == 1:
        feature.geometry = shapes[0]
    elif shapes:
        valid = shapely.is_valid(shapes).all()
        feature.geometry = combine(shapes) if valid else shapely.GeometryCollection(shapes)
    return feature


def _html_to_text(html: str) -> str:
    """The text of a description, which Google Earth and ArcGIS write in HTML."""
    page = etree.HTML(html.encode(), etree.HTMLParser(encoding="utf-8"))
    if page is None:
        return ""
    etree.strip_elements(page, "head", "script", "style", etree.Comment, with_tail=False)
    for each in page.iter("br", "p", "div", "li", "tr", "td", "th", "h1", "h2", "h3"):
        each.tail = (" " if each.tag in ("td", "th") else "\n") + (each.tail or "")
    lines = (" ".join(line.split()) for line in "".join(page.itertext()).splitlines())
    return "\n".join(filter(None, lines))


def _kml(element: Element) -> Iterator[BaseGeometry]:
    for child in element:
        match _name(child):
            case "Point" | "LineString":
                yield _path(_positions(child))
            case "LinearRing" | "LatLonQuad":
                yield shapely.Polygon(_positions(child))
            case "Polygon":
                outer, inner = (
                    [_positions(ring) for ring in child.iterfind(f"{{*}}{side}/{{*}}LinearRing")]
                    for side in ("outerBoundaryIs", "innerBoundaryIs")
                )
                yield shapely.Polygon(outer[0], inner)
            case "Track":
                yield _path([_pair((at.text or "").split()) for at in child.iter("{*}coord")])
            case "LatLonBox":
                west, south, east, north = (
                    float(child.findtext(f"{{*}}{edge}", ""))
                    for edge in ("west", "south", "east", "north")
                )
                yield shapely.box(west, south, east + (360 if west > east else 0), north)
            case "MultiGeometry" | "MultiTrack":
                yield from _kml(child)


def _positions(element: Element) -> list[tuple[float, float]]:
    text = ",".join(piece.strip() for piece in element.findtext("{*}coordinates", "").split(","))
    return [_pair(position.split(",")) for position in re.findall(r"\S+", text)]


def _gpx(element: Element) -> Iterator[BaseGeometry]:
    for run in element.iter("{*}wpt", "{*}rte", "{*}trkseg"):
        stops = run.iter("{*}wpt", "{*}rtept", "{*}trkpt")
        if positions := [_pair([stop.get("lon", ""), stop.get("lat", "")]) for stop in stops]:
            yield _path(positions)


def _pair(numbers: list[str]) -> tuple[float, float]:
    return float(numbers[0]), float(numbers[1])


def _path(positions: list[tuple[float, float]]) -> BaseGeometry:
    return shapely.LineString(positions) if len(set(positions)) > 1 else shapely.Point(positions[0])
