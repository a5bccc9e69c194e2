"""Reads DataCite's JSON: bare, or as its REST API wraps it."""

import re
from collections.abc import Iterator

import shapely
from shapely.errors import ShapelyError

from portal.core.text.cleaning import line, lines, paragraphs
from portal.formats import (
    access,
    dates,
    entry_types,
    extents,
    json_stream,
    json_values,
    languages,
    names,
)
from portal.formats.datacite import mapping
from portal.formats.html_text import plain_line, plain_text
from portal.formats.identifiers import add_identifiers, identifier, relation
from portal.formats.json_stream import Json
from portal.formats.json_values import listed, objects
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Record, Role, Translation
from portal.formats.scales import scale_in, stated_scale
from portal.formats.source import Source
from spatial.footprint import Part
from spatial.repair import Warn

_WITHIN = ("data.item", "data")
_STARTS = ("", "item.", "attributes.", "data.attributes.", "data.item.attributes.")
_TYPES = {general: name for name, general in mapping.TYPES.items()} | {"Text": "Report"}
_ROLES = {code: role for role, code in mapping.ROLES.items()}
_RELATIONS = {code: kind for kind, code in mapping.RELATIONS.items()} | {
    "IsNewVersionOf": "replaces",
    "IsPreviousVersionOf": "replaced by",
    "IsPublishedIn": "part of",
}
# DataCite's codes for a missing value, such as `(:unav)`.
_MISSING = re.compile(r"\(?:(una[cpsv]|unal|unkn|none|null|tba|etal)\)?.*")


def recognises(source: Source) -> bool:
    if not json_stream.has_member(source, "titles", "creators"):
        return False
    paths = json_stream.paths_in(source)
    marks = ("titles.item.title", "creators.item.nameType", "types.resourceTypeGeneral")
    return any(start + mark in paths for start in _STARTS for mark in marks)


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record, _WITHIN)


def parse_record(document: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one DOI's metadata into a record."""
    warnings: list[str] = []
    said = json_values.mapping(document.get("attributes")) or document
    record, key = record_of(said, warnings.append)
    return json_values.to_result(document, place, original, record, key, warnings)


def record_of(said: Json, warn: Warn) -> tuple[Record, str]:
    """The record that DataCite's attributes describe, and its key."""
    publisher = said.get("publisher")
    record = Record(
        doi=doi_among(lines([said.get("doi"), said.get("id")])),
        type=_type(json_values.mapping(said.get("types"))),
        publisher=_stated(publisher.get("name") if isinstance(publisher, dict) else publisher),
        keywords=_texts(said, "subjects", "subject"),
        language=languages.joined(lines(said.get("language"))),
        edition=line(said.get("version")),
        file_size="; ".join(lines(said.get("sizes"))),
        available_format=", ".join(lines(said.get("formats"))),
        project="; ".join(_texts(said, "fundingReferences", "awardTitle")),
    )
    _read_titles(record, objects(said.get("titles")))
    _read_descriptions(record, objects(said.get("descriptions")))
    _read_parties(record, said)
    _read_dates(record, said, warn)
    _read_rights(record, objects(said.get("rightsList")))
    _read_references(record, said)
    _read_places(record, objects(said.get("geoLocations")), warn)
    entry_types.flag(record)
    # A DOI is the same in either case.
    return record, record.doi.lower() or next((each.url for each in record.links), "")


def _stated(value: object) -> str:
    return "" if _MISSING.fullmatch(text := plain_line(line(value))) else text


def _texts(said: Json, plural: str, name: str) -> tuple[str, ...]:
    return lines([e.get(name) if isinstance(e, dict) else e for e in listed(said.get(plural))])


def _type(types: Json) -> str:
    """The free words count where they name a kind of entry: a map is an `Image` to DataCite."""
    own = entry_types.type_of(line(types.get("resourceType")))
    general = _TYPES.get(line(types.get("resourceTypeGeneral")), "Other")
    family = entry_types.family(own)
    is_telling = family == "Map" or (family != "Other" and general in ("Other", "Report"))
    return own if own in entry_types.KINDS or (is_telling and len(own) <= 40) else general


def _read_titles(record: Record, titles: list[Json]) -> None:
    others: list[str] = []
    main = ""
    for each in sorted(titles, key=lambda each: bool(each.get("titleType"))):
        text, kind, language = _stated(each.get("title")), each.get("titleType"), each.get("lang")
        if not text:
            continue
        if not record.title:
            record.title, main = text, line(language)
        elif kind == "Subtitle":
            record.title += f": {text}"
        elif line(language) and (kind == "TranslatedTitle" or (not kind and language != main)):
            record.translations += (Translation(line(language), "title", text),)
        else:
            others.append(text)
    record.alternative_title = "; ".join(others)


def _read_descriptions(record: Record, descriptions: list[Json]) -> None:
    texts: dict[str, list[str]] = {"abstract": [], "lineage": [], "comments": []}
    main = None
    for each in descriptions:
        text, kind = plain_text(paragraphs(each.get("description"))), each.get("descriptionType")
        language = languages.code(line(each.get("lang")))
        if not _stated(text):
            continue
        if kind == "SeriesInformation":
            record.source, _, record.volpart = line(text).partition(", ")
        elif kind == "TechnicalInfo" and re.fullmatch(r"Scale 1:[\d,]+", text):
            record.scale = scale_in(text)
        elif kind == "Abstract" and main is not None and language not in ("", main):
            record.translations += (Translation(language, "abstract", text),)
        else:
            main = language if kind == "Abstract" and main is None else main
            texts[mapping.DESCRIPTIONS.get(line(kind), "comments")].append(text)
    for field, said in texts.items():
        setattr(record, field, "\n\n".join(said))
    if not record.abstract:
        record.abstract, record.comments = record.comments, ""
    record.scale = record.scale or scale_in(record.title) or stated_scale(record.abstract)


def _author(said: Json, role: Role) -> list[Author]:
    parts = ", ".join(lines([said.get("familyName"), said.get("givenName")]))
    name = parts if said.get("familyName") and said.get("givenName") else _stated(said.get("name"))
    if not (name := name or parts):
        return []
    if said.get("nameType") == "Organizational":
        return [names.body(name, role)]
    is_person = said.get("nameType") == "Personal" or parts
    return [names.person(name, role) if is_person else names.author(name, role)]


def _read_parties(record: Record, said: Json) -> None:
    authors = [one for each in objects(said.get("creators")) for one in _author(each, "author")]
    for each in objects(said.get("contributors")):
        kind = line(each.get("contributorType"))
        if field := mapping.PARTIES.get(kind):
            setattr(record, field, getattr(record, field) or _stated(each.get("name")))
        else:
            authors += _author(each, _ROLES.get(kind, "contributor"))
    record.authors = tuple(dict.fromkeys(authors))


def _read_dates(record: Record, said: Json, warn: Warn) -> None:
    days = {
        line(each.get("dateType")): line(each.get("date")) for each in objects(said.get("dates"))
    }
    record.year = dates.year_of(line(said.get("publicationYear")))
    year, date = dates.year_and_date(days.get("Issued", ""))
    if year and record.year in (None, year):
        record.year, record.date = year, date
    if period := days.get("Coverage") or days.get("Collected") or days.get("Valid"):
        start, slash, end = period.partition("/")
        first, last = dates.period_of(start, end if slash else start, warn)
        record.period_start, record.period_end = first, last


def _read_rights(record: Record, rights: list[Json]) -> None:
    statements = []
    for each in rights:
        words, address = paragraphs(each.get("rights")), line(each.get("rightsUri"))
        code = line(each.get("rightsIdentifier"))
        if access.level_named(address):
            statements.append(address)
        elif (code or address) and not record.licence:
            is_ours = address.startswith("https://spdx.org/") and words
            record.licence = line(words) if is_ours else address or code
            statements += [words] * (
                not code and not access.is_licence(address) and words != address
            )
        else:
            statements.append(words or address)
    record.access_constraints = access.read_rights(record, statements)


def _read_references(record: Record, said: Json) -> None:
    links = link(said.get("url"), kind="page")
    for plural, name in (
        ("identifiers", "identifier"),
        ("alternateIdentifiers", "alternateIdentifier"),
    ):
        for each in objects(said.get(plural)):
            value, scheme = line(each.get(name)), line(each.get(f"{name}Type"))
            if scheme == "ISBN" and not record.isbn:
                record.isbn = value
            elif scheme == "URL":
                links += link(value)
            else:
                add_identifiers(record, identifier(value, scheme))
    links += (one for url in lines(said.get("contentUrl")) for one in link(url, kind="download"))
    relations = []
    for each in objects(said.get("relatedIdentifiers")):
        kind, target = line(each.get("relationType")), each.get("relatedIdentifier")
        if kind == "HasMetadata" and (found := link(target, kind="metadata")):
            links += found
        else:
            relations += relation(_RELATIONS.get(kind, "related"), target)
    container = json_values.mapping(said.get("container"))
    record.source = record.source or line(container.get("title"))
    record.volpart = record.volpart or line(container.get("volume"))
    relations += relation("part of", container.get("identifier"))
    record.links, record.relations = deduplicate(links), tuple(dict.fromkeys(relations))


def _read_places(record: Record, locations: list[Json], warn: Warn) -> None:
    boxes: list[Part] = []
    shapes: list[Part] = []
    for each in locations:
        box, point = each.get("geoLocationBox"), each.get("geoLocationPoint")
        if isinstance(box, dict):
            west, south, east, north = map(box.get, mapping.EDGES)
        else:
            # Version 3 has a text of corners, with the latitude first.
            south, west, north, east, *_ = (*line(box).split(), *[""] * 4)
        boxes += extents.from_bounds(west, south, east, north, warn)
        shapes += _point(point, warn)
        outline = listed(each.get("geoLocationPolygon"))
        for ring in outline if outline and isinstance(outline[0], list) else [outline]:
            shapes += _polygon(objects(ring), warn)
    record.places = lines([each.get("geoLocationPlace") for each in locations])
    record.footprint = extents.merge_parts(boxes, shapes)


def _point(point: object, warn: Warn) -> list[Part]:
    if isinstance(point, dict):
        return extents.from_point(point.get("pointLongitude"), point.get("pointLatitude"), warn)
    latitude, longitude, *_ = (*line(point).split(), "", "")
    return extents.from_point(longitude, latitude, warn)


def _polygon(ring: list[Json], warn: Warn) -> list[Part]:
    points = [each["polygonPoint"] for each in ring if "polygonPoint" in each]
    try:
        corners = [(float(p["pointLongitude"]), float(p["pointLatitude"])) for p in points]
        return extents.from_shape(shapely.Polygon(corners), warn)
    except (ValueError, TypeError, KeyError, ShapelyError):
        return extents.warn_unusable("a polygon needs three or more points, in numbers", warn)
