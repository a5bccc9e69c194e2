"""Dublin Core, simple or qualified: `oai_dc`, `csw:Record`, RDF/XML or any other wrapper."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.core.text.cleaning import lines
from portal.formats import access, dates, entry_types, extents, gml, languages, names, xml
from portal.formats.identifiers import (
    RECORD_ID,
    add_identifiers,
    all_relations,
    identifier,
    relation,
)
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.protocols import LAYERED, protocol_named, protocol_of, standard_name
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Entry, Link, LinkKind, Record
from portal.formats.scales import scale_in, stated_scale
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element, find, prose, text, texts
from portal.formats.xml_writer import Builder, decimal, write_each
from spatial.footprint import Part
from spatial.rectangle import EDGES, Rectangle
from spatial.repair import Warn

NAMESPACE = "http://www.openarchives.org/OAI/2.0/oai_dc/"
CSW_NAMESPACE = "http://www.opengis.net/cat/csw/2.0.2"

_DC = "http://purl.org/dc/"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_oai = Builder({"oai_dc": NAMESPACE, "dc": f"{_DC}elements/1.1/", "xsi": _XSI}, "dc")
_csw = Builder(
    {
        "csw": CSW_NAMESPACE,
        "dc": f"{_DC}elements/1.1/",
        "dct": f"{_DC}terms/",
        "ows": "http://www.opengis.net/ows",
    },
    "dc",
)
# The fields that are only text, by their simple element.
_TEXTS = {
    "publisher": "publisher",
    "source": "source",
    "format": "available_format",
    "language": "language",
}
_SCHEMES: dict[LinkKind, str] = {
    "download": "WWW:DOWNLOAD-1.0-http--download",
    "thumbnail": "WWW:LINK-1.0-http--image-thumbnail",
}
_RELATIONS = {
    "isPartOf": "part of",
    "hasPart": "has part",
    "isVersionOf": "version of",
    "replaces": "replaces",
    "isReplacedBy": "replaced by",
}
_TERM_OF = {"member of": "isPartOf"} | {kind: name for name, kind in _RELATIONS.items()}
_RESOURCE = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}resource"
# Other documents that carry a little Dublin Core about themselves.
_HOSTS = re.compile(r"<(\w+:)?(kml|gpx|svg|html|xmpmeta|M[DI]_Metadata)[\s>]")
_SETTING = re.compile(r"\b(\w++)\s*+=\s*([^;]*)")


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    has_element = re.search(r"<(\w+:)?(title|identifier)[\s>]", opening)
    return _DC in opening and bool(has_element) and not _HOSTS.search(opening)


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return xml.read_each(source, (), parse_record, _is_record)


def _is_term(element: Element) -> bool:
    return str(element.tag).startswith("{" + _DC)


def _is_record(element: Element) -> bool:
    return any(map(_is_term, element)) and not any(map(_is_term, element.iterancestors()))


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one Dublin Core element into a record."""
    warnings: list[str] = []
    title, *other_titles = texts(element, "title") or [""]
    identifiers = texts(element, "identifier")
    record = Record(
        title=title,
        alternative_title="; ".join((*other_titles, *texts(element, "alternative"))),
        abstract=prose(find(element, "abstract", "description")),
        type=entry_types.type_of(text(element, "type").removeprefix("info:eu-repo/semantics/"))
        or "Other",
        authors=(
            *(names.author(name) for name in texts(element, "creator")),
            *(names.author(name, "contributor") for name in texts(element, "contributor")),
        ),
        keywords=texts(element, "subject"),
        licence=next(iter(_values(element, "license")), ""),
        copyright=text(element, "rightsHolder"),
        doi=doi_among(identifiers),
        links=deduplicate(_links(element)),
    )
    for name, field in _TEXTS.items():
        setattr(record, field, "; ".join(texts(element, name)))
    record.language = languages.joined(languages.listed(record.language))
    terms = [
        prose(find(element, "rights", "accessRights")),
        *_resources(element, "rights", "accessRights"),
    ]
    record.access_constraints = access.read_rights(record, terms)
    record.relations = tuple(
        one
        for name, kind in _RELATIONS.items()
        for said in _values(element, name)
        for one in (relation(kind, "", said) if " " in said else relation(kind, said))
    )
    days = texts(element, "issued", "date", "created", "dateCopyrighted")
    record.year, record.date = dates.year_and_date(next(filter(dates.year_of, days), ""))
    record.scale = scale_in(title) or stated_scale(record.abstract)
    _read_coverage(record, element, warnings.append)
    entry_types.flag(record)
    # An ISSN or ISBN is shared by all the papers of a journal or book.
    own = [each for each in identifiers if not re.match(r"(?i)(urn:)?IS[SB]N|\d{4}-\d{3}.$", each)]
    key = _oai_identifier(element) or next(iter(own), "")
    add_identifiers(record, identifier(key, RECORD_ID))
    add_identifiers(record, (one for each in identifiers for one in identifier(each)))
    return xml.to_result(element, place, record, key, warnings)


def _resources(element: Element, *names: str) -> tuple[str, ...]:
    """RDF gives an address as an attribute."""
    return lines([each.get(_RESOURCE) for each in find(element, *names)])


def _values(element: Element, name: str) -> tuple[str, ...]:
    return texts(element, name) or _resources(element, name)


def _oai_identifier(element: Element) -> str:
    return next(
        (text(each, "header/identifier") for each in element.iterancestors("{*}record")), ""
    )


def _links(element: Element) -> list[Link]:
    found: list[Link] = []
    for each in find(element, "identifier", "references", "relation", "URI"):
        scheme = (each.get("scheme") or each.get("protocol") or "").lower()
        kind = next((kind for kind in _SCHEMES if kind in scheme), None)
        is_service = scheme.startswith(("ogc:", "esri:"))
        name, code = each.get("name"), protocol_named(scheme)
        if code in LAYERED:
            found += link(each.text, each.get("description"), protocol=code, layer=name)
        else:
            found += link(each.text, name, "service" if is_service else kind, protocol=code)
    return found


def _read_coverage(record: Record, element: Element, warn: Warn) -> None:
    """Coverage is a place's name, a period, or one of DCMI's `name=value` notations."""
    boxes = [
        part
        for box in find(element, "BoundingBox", "WGS84BoundingBox")
        for part in gml.ows_box(box, warn)
    ]
    shapes: list[Part] = []
    places = []
    for said in texts(element, "coverage", "spatial", "temporal"):
        values = {name.lower(): value.strip() for name, value in _SETTING.findall(said)}
        if "northlimit" in values or "westlimit" in values:
            west, east = values.get("westlimit"), values.get("eastlimit")
            south, north = values.get("southlimit"), values.get("northlimit")
            boxes += extents.from_bounds(west, south, east, north, warn)
        elif "north" in values:
            shapes += extents.from_point(values.get("east"), values["north"], warn)
        elif "start" in values or "end" in values:
            period = dates.period_of(values.get("start"), values.get("end"), warn)
            record.period_start, record.period_end = period
        elif re.match(r"(MULTI)?(POINT|LINESTRING|POLYGON|ENVELOPE) ?\(", said):
            shapes += extents.from_text(said, warn)
        elif found := re.fullmatch(
            r"(\d{4}(?:-\d\d){0,2})(?: ?[/–-] ?(\d{4}(?:-\d\d){0,2}))?", said
        ):
            period = dates.period_of(found[1], found[2] or found[1], warn)
            record.period_start, record.period_end = period
        else:
            places.append(said)
        places.append(values.get("name", ""))
    record.places = lines(places)
    record.footprint = extents.merge_parts(boxes, shapes)


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    write_each(entries, path, lambda entry: element(entry, options))


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds an entry's `oai_dc:dc` element, which has the fifteen simple elements alone."""
    record = entry.record
    root = _oai.root("oai_dc:dc")
    schema = f"{NAMESPACE} http://www.openarchives.org/OAI/2.0/oai_dc.xsd"
    root.set(_oai.tag("xsi:schemaLocation"), schema)
    _add_simple(_oai, root, entry, options)
    _oai.each(root, "title", record.alternative_title)
    _oai.each(root, "description", record.abstract)
    _oai.each(root, "relation", *(each.url for each in options.links(entry)))
    _oai.each(root, "rights", access.licence_statement(record), record.copyright)
    boxes = [
        "; ".join(f"{edge}limit={decimal(getattr(box, edge))}" for edge in EDGES)
        for box in _boxes(record)
    ]
    _oai.each(root, "coverage", *record.places, *boxes, _period(record))
    return root


def csw_element(entry: Entry, options: WriteOptions) -> Element:
    """Builds an entry's full `csw:Record`."""
    record = entry.record
    root = _csw.root("csw:Record")
    _add_simple(_csw, root, entry, options)
    _csw.each(root, "dct:alternative", record.alternative_title)
    _csw.each(root, "dct:abstract", record.abstract)
    _csw.each(root, "dct:modified", dates.timestamp(entry.updated_at))
    _csw.each(root, "dct:license", record.licence)
    _csw.each(root, "dct:rightsHolder", record.copyright)
    _csw.each(root, "dct:spatial", *record.places)
    _csw.each(root, "dct:temporal", _period(record))
    for other in all_relations(record, options.address):
        if term := _TERM_OF.get(other.kind):
            _csw.each(root, f"dct:{term}", other.identifier or other.title)
    for each in options.links(entry):
        scheme = _SCHEMES.get(each.kind, "WWW:LINK-1.0-http--link")
        scheme = standard_name(protocol_of(each)) or scheme
        _csw.add(root, "dct:references", each.url, scheme=scheme)
    for box in _boxes(record):
        corners = _csw.add(root, "ows:BoundingBox", crs=gml.LATITUDE_FIRST)
        _csw.add(corners, "ows:LowerCorner", f"{decimal(box.south)} {decimal(box.west)}")
        _csw.add(corners, "ows:UpperCorner", f"{decimal(box.north)} {decimal(box.east)}")
    return root


def _add_simple(builder: Builder, root: Element, entry: Entry, options: WriteOptions) -> None:
    record = entry.record
    doi = record.doi and f"doi:{record.doi}"
    builder.each(
        root,
        "identifier",
        options.address(entry.catno),
        doi,
        *(each.value for each in record.identifiers),
    )
    builder.each(root, "title", record.title)
    builder.each(root, "type", record.type)
    for author in record.authors:
        builder.each(root, "creator" if author.role == "author" else "contributor", author.name)
    builder.each(root, "subject", *record.themes, *record.keywords)
    builder.each(root, "date", dates.iso_date(record.year, record.date))
    for name, field in _TEXTS.items():
        builder.each(root, name, getattr(record, field))
    builder.each(
        root,
        "rights",
        access.STATEMENTS.get(access.level_of(record), ""),
        record.access_constraints,
    )


def _boxes(record: Record) -> list[Rectangle]:
    return [part.rectangle for part in record.footprint.counted]


def _period(record: Record) -> str:
    ends = {"start": record.period_start, "end": record.period_end}
    return "; ".join(f"{name}={day}" for name, day in ends.items() if day)
