"""Reads MODS, the Library of Congress's Metadata Object Description Schema."""

import re
from collections.abc import Iterator

from portal.core.text.cleaning import lines
from portal.formats import access, dates, entry_types, extents, languages, names, xml
from portal.formats.coordinate_statements import parse_statement
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.iso_values import address_of
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.marc.fields import bare, imprint_name
from portal.formats.marc.mapping import role_of
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Record
from portal.formats.scales import scale_in, scale_of
from portal.formats.source import Source
from portal.formats.xml import Element, find, prose, text, texts
from spatial.footprint import Part
from spatial.repair import Warn

_TYPES = {
    "cartographic": "Map",
    "text": "Book",
    "still image": "Image",
    "software, multimedia": "Dataset",
    "mixed material": "Collection",
}
_RELATIONS = {
    "host": "part of",
    "constituent": "has part",
    "otherVersion": "version of",
    "original": "source",
    "preceding": "replaces",
    "succeeding": "replaced by",
}


def recognises(source: Source) -> bool:
    return bool(re.search(r"<(\w+:)?mods[\s>]", xml.opening(source)))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return xml.read_each(source, ("mods",), parse_record)


def parse_record(element: Element, place: str = "") -> ParsedRecord | Reject:
    """Parses one `mods` element into a record."""
    warnings: list[str] = []
    title, *others = _titles(element) or [""]
    genres = texts(element, "genre", "subject/genre")
    record = Record(
        title=title,
        alternative_title="; ".join(others),
        abstract=prose(find(element, "abstract")),
        comments=prose(find(element, "note", "tableOfContents")),
        type=_type(element, genres),
        authors=tuple(dict.fromkeys(a for each in find(element, "name") for a in _author(each))),
        edition=text(element, "originInfo/edition"),
        publisher=imprint_name(text(element, "originInfo/publisher", "originInfo/agent/namePart")),
        language=languages.joined(texts(element, "language/languageTerm")),
        keywords=lines([bare(each) for each in texts(element, "subject/topic")]),
        places=texts(element, "subject/geographic", "subject/hierarchicalGeographic/*"),
        reference_system=text(element, "subject/cartographics/projection").replace("::", ":"),
        repository=text(element, "location/physicalLocation"),
    )
    towns = (e for e in find(element, "originInfo/place/placeTerm") if e.get("type") != "code")
    record.publication_place = imprint_name(next((text(e, ".") for e in towns), ""))
    form, extent = (text(element, f"physicalDescription/{name}") for name in ("form", "extent"))
    if record.type == "Dataset":
        record.available_format = form
        record.file_size = extent + " MB" * bool(re.fullmatch(r"[\d.]+", extent))
    else:
        record.medium = extent
    stated = (scale_of(each) for each in texts(element, "subject/cartographics/scale"))
    record.scale = next(filter(None, stated), None) or scale_in(title)
    record.footprint = extents.merge_parts(_boxes(element, warnings.append), [])
    _read_dates(record, element, warnings.append)
    _read_rights(record, element)
    key = _read_references(record, element)
    entry_types.flag(record)
    return xml.to_result(element, place, record, key, warnings)


def _titles(element: Element) -> tuple[str, ...]:
    """The main title first."""
    said = []
    for each in sorted(find(element, "titleInfo"), key=lambda each: bool(each.get("type"))):
        article = text(each, "nonSort")
        title = article + " " * (article[-1:] not in "'’-") + text(each, "title")
        title = ": ".join(filter(None, (bare(title), text(each, "subTitle"))))
        said.append(". ".join((title, *texts(each, "partNumber", "partName"))))
    return lines(said)


def _type(element: Element, genres: tuple[str, ...]) -> str:
    if find(element, "typeOfResource[@collection='yes']"):
        return "Collection"
    if {"cartographic dataset", "geospatial data"}.intersection(map(str.lower, genres)):
        return "Dataset"
    general = _TYPES.get(text(element, "typeOfResource"), "Other")
    named = (family for each in genres if (family := entry_types.family(each)) != "Other")
    return next(named, general) if general in ("Book", "Other") else general


def _author(name: Element) -> list[Author]:
    parts = [bare(text(e, ".")) for e in find(name, "namePart") if not e.get("type")]
    split = texts(name, "namePart[@type='family']", "namePart[@type='given']")
    said = ", ".join(split) or ". ".join(filter(None, parts)) or text(name, "displayForm")
    if not said or not (role := role_of(list(texts(name, "role/roleTerm")))):
        return []
    if name.get("type") in ("corporate", "conference"):
        return [names.body(said, role)]
    found = names.author(said, role, inverted=True)
    return [names.person(said, role) if found.corporate and name.get("type") else found]


def _boxes(element: Element, warn: Warn) -> list[Part]:
    """Where a record gives one extent in two systems, that in WGS 84."""
    path = "/cartographics/coordinates"
    boxes: list[Part] = []
    for said in texts(element, "subject[@displayLabel='WGS84']" + path) or texts(
        element, "subject" + path
    ):
        try:
            boxes += extents.from_bounds(*parse_statement(said), warn)
        except ValueError as error:
            extents.warn_unusable(f"in its coordinates, {error}", warn)
    return boxes


def _read_dates(record: Record, element: Element, warn: Warn) -> None:
    days = texts(
        element, *(f"originInfo/{n}" for n in ("dateIssued", "dateCreated", "copyrightDate"))
    )
    record.year, record.date = dates.year_and_date(next(filter(dates.year_of, days), ""))
    covered = texts(element, "subject/temporal[@encoding]", "originInfo/dateValid")
    if ends := sorted(
        day for each in covered for day in re.findall(r"\d{4}(?:-\d\d\b){0,2}", each)
    ):
        record.period_start, record.period_end = dates.period_of(ends[0], ends[-1], warn)


def _read_rights(record: Record, element: Element) -> None:
    statements = []
    for each in find(element, "accessCondition"):
        kind, said, address = each.get("type", "").lower(), prose([each]), address_of(each)
        if kind == "copyright":
            record.copyright = record.copyright or text(each, ".")
        elif (kind in ("license", "licence") or access.is_licence(address)) and not record.licence:
            record.licence = address or text(each, ".")
        else:
            statements += [said, address if access.level_named(address) else ""]
    record.access_constraints = access.read_rights(record, statements)


def _read_references(record: Record, element: Element) -> str:
    """Reads links, identifiers and related items, and gives the record's key."""
    links = [
        one
        for each in find(element, "location/url")
        for one in link(
            each.text,
            each.get("displayLabel"),
            "thumbnail" if each.get("access") == "preview" else None,
        )
    ]
    record.links = deduplicate(links)
    record.doi = doi_among(texts(element, "identifier"))
    own = text(element, "recordInfo/recordIdentifier")
    add_identifiers(record, identifier(own, RECORD_ID))
    for each in find(element, "identifier"):
        scheme = each.get("type", "")
        if each.get("invalid") == "yes":
            continue
        if scheme in ("isbn", "issn") and not getattr(record, scheme):
            setattr(record, scheme, text(each, "."))
        else:
            add_identifiers(record, identifier(each.text, each.get("displayLabel") or scheme))
    relations = []
    for each in find(element, "relatedItem"):
        title, kind = next(iter(_titles(each)), ""), each.get("type", "")
        if kind == "series" and not record.source:
            record.source, _, number = title.partition(" ; ")
            record.volpart = number or text(each, "part/detail/number")
            continue
        is_collection = kind == "host" and find(each, "typeOfResource[@collection='yes']")
        target = text(each, "location/url", "identifier", "recordInfo/recordIdentifier")
        relations += relation(
            "member of" if is_collection else _RELATIONS.get(kind, "related"), target, title
        )
    record.relations = tuple(dict.fromkeys(relations))
    # Several objects may be made from one catalogue record, so the object's own address wins.
    return text(element, "location/url[@usage='primary display']") or own or record.doi
