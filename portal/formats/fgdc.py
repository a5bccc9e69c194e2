"""FGDC's Content Standard for Digital Geospatial Metadata (CSDGM), in XML.

ArcGIS keeps its own metadata under the same root, so `esri` is asked from here.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import shapely

from portal.core.text.cleaning import lines
from portal.formats import access, dates, entry_types, esri, extents, names, topics, xml
from portal.formats.fgdc_attributes import UNKNOWN, attributes_of, reference_system_of
from portal.formats.fgdc_writer import (
    CITATION,
    IDENTIFIER,
    QUALITY,
    THEMES,
    element,
    write,
)
from portal.formats.identifiers import add_identifiers, identifier, relation
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.protocols import LAYERED, protocol_named
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import SOURCE_RELATIONS, Link, Record, SourceRelation
from portal.formats.scales import scale_in, scale_of, stated_scale
from portal.formats.source import Source
from portal.formats.xml import Element, find, prose, text, texts
from spatial.footprint import Footprint, Part
from spatial.repair import Warn

__all__ = ["element", "parse_record", "read", "recognises", "write"]

_CITED = "idinfo/citation/citeinfo/"
# What stands in a required element when there is nothing to say, and ArcGIS's prompts.
_BLANK = re.compile(rf"(?i:{UNKNOWN}|none|unpublished material)\.?|REQUIRED: .*", re.DOTALL)
_RELATIONS = {
    "part of": _CITED + "lworkcit/citeinfo",
    "related": "idinfo/crossref/citeinfo",
    "source": "dataqual/lineage/srcinfo/srccite/citeinfo",
}
_BY_LABEL = {label: kind for kind, label in SOURCE_RELATIONS.items()}


def recognises(source: Source) -> bool:
    return bool(
        re.search(r"<(\w+:)?(idinfo|dataIdInfo)[\s>]|<metadata[^>]*>\s*<Esri>", xml.opening(source))
    )


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return xml.read_each(
        source, ("metadata",), parse_record, lambda e: bool(find(e, "idinfo", "dataIdInfo"))
    )


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one `metadata` element into a record."""
    # Where a file has both, ArcGIS edits only its own elements.
    is_esri = text(element, "Esri/ArcGISFormat") and text(element, "dataIdInfo/idAbs")
    if text(element, esri.TITLE) and (is_esri or not text(element, _CITED + "title")):
        return esri.parse_record(element, place)

    def every(*paths: str) -> tuple[str, ...]:
        return tuple(each for each in texts(element, *paths) if not _BLANK.fullmatch(each))

    def first(*paths: str) -> str:
        return next(iter(every(*paths)), "")

    def said(*paths: str) -> str:
        return prose(e for e in find(element, *paths) if not _BLANK.fullmatch(xml.content(e)))

    warnings: list[str] = []
    record = Record(
        abstract=said("idinfo/descript/abstract"),
        comments=said("idinfo/descript/purpose", "idinfo/descript/supplinf"),
        type=entry_types.type_of(first(_CITED + "geoform")) or "Dataset",
        larger_work=first(_CITED + "lworkcit/citeinfo/title"),
        authors=tuple(
            names.author(name, inverted=True)
            for origin in every(_CITED + "origin")
            for name in lines(origin.split(";"))
        ),
        progress=first("idinfo/status/progress").replace("In work", "In progress"),
        update_frequency=first("idinfo/status/update"),
        access_level=access.level_in(texts(element, "idinfo/accconst")),
        reference_system=reference_system_of(element),
        attributes=attributes_of(element),
        contact=first("idinfo/ptcontac//cntorg", "idinfo/ptcontac//cntper"),
        custodian=first("distinfo/distrib//cntorg"),
        available_format=", ".join(n for n in every("distinfo//formname") if not _service(n)),
        lineage=said("dataqual/lineage/procstep/procdesc"),
        places=every("idinfo/keywords/place/placekey"),
        footprint=_footprint(element, warnings.append),
    )
    for path, field in CITATION.items():
        setattr(record, field, first(_CITED + path))
    for path, field in QUALITY.items():
        setattr(record, field, said(f"dataqual/{path}"))
    if record.type.islower():
        record.type = record.type.capitalize()
    entry_types.flag(record)
    _read_keywords(record, element)
    terms = [said("idinfo/accconst", "idinfo/useconst")]
    record.access_constraints = access.read_rights(record, terms)
    record.relations = tuple(dict.fromkeys(_relations(element, record.title)))

    record.year, record.date = dates.year_and_date(first(_CITED + "pubdate"))
    days = sorted(every(*(f"idinfo/timeperd//{name}" for name in ("begdate", "caldate"))))
    ends = sorted(every(*(f"idinfo/timeperd//{name}" for name in ("enddate", "caldate"))))
    record.period_start, record.period_end = dates.period_of(
        days[0] if days else "", ends[-1] if ends else "", warnings.append
    )
    # The standard has no scale but that of the sources, which tells only where they agree.
    sources = every("dataqual/lineage/srcinfo/srcscale")
    record.scale = (
        scale_in(record.title)
        or stated_scale(record.abstract)
        or (scale_of(sources[0]) if len(sources) == 1 else None)
    )

    pages = every(_CITED + "onlink")
    record.doi = doi_among(pages)
    links = [found for url in pages for found in link(url)]
    links += [found for form in find(element, "distinfo//digform") for found in _online(form)]
    for picture in find(element, "idinfo/browse"):
        links += link(text(picture, "browsen"), kind="thumbnail")
    record.links = deduplicate(links)
    return xml.to_result(element, place, record, "", warnings)


def _service(form: str) -> str:
    """The protocol that a format's name stands for. A plain `GeoJSON` is a format."""
    return protocol_named(form) if ":" in form or form.lower() in LAYERED else ""


def _online(form: Element) -> Iterator[Link]:
    name = text(form, "digtinfo/formname")
    code, size = _service(name), text(form, "digtinfo/transize")
    layer = text(form, "digtinfo/formcont") * (code in LAYERED)
    for url in texts(form, ".//networkr"):
        for each in link(url, protocol=code, layer=layer):
            is_file = each.kind == "download" and not code and not _BLANK.fullmatch(name)
            yield replace(each, format=name, size=size and f"{size} MB") if is_file else each


def _relations(element: Element, own_title: str) -> Iterator[SourceRelation]:
    for kind, path in _RELATIONS.items():
        for other in find(element, path):
            label, _, target = text(other, "othercit").partition(": ")
            title = text(other, "title")
            title = "" if _BLANK.fullmatch(title) else title
            if stated := _BY_LABEL.get(label):
                yield from relation(stated, target, title)
            elif title != own_title:
                # A site's front page names no record.
                urls = (url for url in texts(other, "onlink") if re.search(r"//[^/]+/.", url))
                yield from relation(kind, next(urls, ""), title)


def _read_keywords(record: Record, element: Element) -> None:
    themes: list[str] = []
    keywords: list[str] = []
    for group in find(element, "idinfo/keywords/theme"):
        terms = [term for term in texts(group, "themekey") if not _BLANK.fullmatch(term)]
        thesaurus = text(group, "themekt")
        if thesaurus == THEMES:
            themes += terms
        elif IDENTIFIER in thesaurus:
            scheme = thesaurus.removeprefix(IDENTIFIER).removeprefix(": ")
            add_identifiers(record, (one for term in terms for one in identifier(term, scheme)))
        elif "19115" in thesaurus:
            themes += topics.themes_of(tuple(terms))
        else:
            keywords += terms
    record.themes = lines(themes)
    record.keywords = lines([*keywords, *texts(element, "idinfo/keywords/stratum/stratkey")])


def _footprint(element: Element, warn: Warn) -> Footprint:
    boxes: list[Part] = []
    for box in find(element, "idinfo/spdom/bounding"):
        west, east = text(box, "westbc"), text(box, "eastbc")
        boxes += extents.from_bounds(west, text(box, "southbc"), east, text(box, "northbc"), warn)
    shapes: list[Part] = []
    for polygon in find(element, "idinfo/spdom/dsgpoly"):
        try:
            shell = [point for ring in find(polygon, "dsgpolyo") for point in _ring(ring)]
            holes = [points for ring in find(polygon, "dsgpolyx") if (points := _ring(ring))]
            shapes += extents.from_shape(shapely.Polygon(shell, holes) if shell else None, warn)
        except ValueError:
            warn("a polygon was left out: its G-ring is not three or more pairs of numbers")
    return extents.merge_parts(boxes, extents.in_own_boxes(boxes, shapes, warn))


def _ring(ring: Element) -> list[tuple[float, float]]:
    numbers = text(ring, "gring").replace(",", " ").split()
    for point in find(ring, "grngpoin"):
        numbers += [text(point, "gringlon"), text(point, "gringlat")]
    if len(numbers) % 2:
        raise ValueError("a latitude is missing")
    return [(float(x), float(y)) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
