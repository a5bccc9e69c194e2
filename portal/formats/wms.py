"""Reads the layers of a Web Map Service's capabilities as records."""

import copy
import re

from lxml import etree

from portal.core.text.cleaning import lines
from portal.formats import access, dates, entry_types, extents, xml
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.iso_values import address_of
from portal.formats.links import deduplicate, link
from portal.formats.reading import ParsedRecord, Reject
from portal.formats.record import Link, LinkKind, Record
from portal.formats.scales import scale_in
from portal.formats.xml import Element, find, prose, text, texts
from spatial.footprint import Part
from spatial.repair import Warn

# What a layer takes from those around it, unless it has its own.
_INHERITED = ("EX_GeographicBoundingBox", "LatLonBoundingBox", "Attribution", "Dimension", "Extent")
_EDGES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")
_LINKS: dict[str, LinkKind] = {"MetadataURL": "metadata", "DataURL": "download"}


def named_layers(capabilities: Element) -> list[Element]:
    """The layers that can be asked for. One without a name only groups others."""
    return [each for each in find(capabilities, "Capability//Layer") if text(each, "Name")]


def parse_layer(element: Element, url: str) -> ParsedRecord | Reject:
    """Parses one layer of the service at `url` into a record."""
    warnings: list[str] = []
    layer = _standing_alone(element)
    name = text(layer, "Name")
    party = "Service/ContactInformation/"
    record = Record(
        title=text(layer, "Title") or name,
        abstract=prose(find(layer, "Abstract")),
        type="Service",
        keywords=texts(layer, "KeywordList/Keyword"),
        larger_work=text(layer, "Service/Title"),
        publisher=text(layer, "Attribution/Title", party + "*/ContactOrganization"),
        contact=text(layer, party + "ContactElectronicMailAddress", party + "*/ContactPerson"),
        footprint=extents.merge_parts(_box(layer, warnings.append), []),
        links=deduplicate([*link(url, protocol="wms", layer=name), *_links(layer)]),
        relations=tuple(relation("part of", "", layer.get("within"))),
    )
    record.scale = scale_in(record.title)
    record.access_constraints = access.read_rights(
        record, [prose(find(layer, "Service/AccessConstraints", "Service/Fees"))]
    )
    times = texts(layer, "Dimension[@name='time']", "Extent[@name='time']")
    if days := sorted(re.findall(r"(?<![\w.:-])\d{4}(?:-\d\d){0,2}", " ".join(times))):
        record.period_start, record.period_end = dates.period_of(days[0], days[-1], warnings.append)
        record.year = dates.year_of(days[0])
    add_identifiers(record, identifier(name, RECORD_ID))
    for each in find(layer, "Identifier"):
        add_identifiers(record, identifier(each.text, each.get("authority", "")))
    return xml.to_result(layer, "", entry_types.flag(record), name, warnings)


def _standing_alone(element: Element) -> Element:
    """A copy of a layer with all that it inherits, so that its original shows any change."""
    around = list(element.iterancestors("{*}Layer"))
    layer = etree.Element(element.tag, nsmap=element.nsmap)
    layer.set("within", next((text(each, "Title") for each in around[:-1]), ""))
    # A server may list thousands of reference systems.
    own = [each for each in element if xml.name_of(each) not in ("Layer", "CRS", "SRS")]
    for name in _INHERITED:
        if not find(element, name):
            own += next(filter(None, (find(each, name) for each in around)), [])
    own += find(element.getroottree().getroot(), "Service")
    layer.extend(map(copy.deepcopy, own))
    return layer


def _box(layer: Element, warn: Warn) -> list[Part]:
    for box in find(layer, "EX_GeographicBoundingBox"):
        west, south, east, north = (text(box, edge) for edge in _EDGES)
        return extents.from_bounds(west, south, east, north, warn)
    for box in find(layer, "LatLonBoundingBox"):
        west, south, east, north = (box.get(edge, "") for edge in ("minx", "miny", "maxx", "maxy"))
        return extents.from_bounds(west, south, east, north, warn)
    return []


def _links(layer: Element) -> list[Link]:
    return [
        one
        for name, kind in _LINKS.items()
        for url in lines([address_of(each) for each in find(layer, f"{name}/OnlineResource")])
        for one in link(url, kind=kind)
    ]
