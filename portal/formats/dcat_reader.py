"""Reads DCAT's datasets from RDF/XML, Turtle or JSON-LD. A `data.json` has the same terms."""

import re
from collections.abc import Iterator

from portal.core.text.cleaning import line, lines, paragraphs
from portal.formats import (
    access,
    dates,
    entry_types,
    extents,
    json_stream,
    json_values,
    languages,
    linked_data,
    names,
    open_data,
    topics,
    xml,
)
from portal.formats.html_text import plain_text
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.iso import code_label
from portal.formats.json_stream import Json
from portal.formats.json_values import listed, objects
from portal.formats.linked_data import local_name, types_of
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Link, Record
from portal.formats.scales import scale_in, stated_scale
from portal.formats.source import Source
from spatial.footprint import Part
from spatial.repair import Warn

# As `data.json` writes them.
FREQUENCIES = {
    "R/P1D": "Daily",
    "R/P1W": "Weekly",
    "R/P2W": "Fortnightly",
    "R/P1M": "Monthly",
    "R/P3M": "Quarterly",
    "R/P6M": "Biannually",
    "R/P1Y": "Annually",
    "R/PT1S": "Continual",
    "irregular": "Irregular",
}
_RELATIONS = {
    "isPartOf": "part of",
    "inSeries": "member of",
    "hasPart": "has part",
    "isVersionOf": "version of",
    "source": "source",
    "wasDerivedFrom": "source",
    "replaces": "replaces",
    "isReplacedBy": "replaced by",
    "relation": "related",
    "hasVersion": "related",
    "isReferencedBy": "related",
}
_LABELS = ("name", "fn", "prefLabel", "label", "title", "notation", "value")
_IN_XML = re.compile(r"<\w+:(Dataset|Catalog)[\s>]|dcat#(Dataset|Catalog)\w*[\"']")
_IN_TURTLE = re.compile(r"(?im)^\s*(@?prefix\s+\S+\s+<|<\S+>\s+(a|<\S+>)\s+<)")


def recognises(source: Source) -> bool:
    head = source.head
    if json_stream.has_member(source, "@type", "@graph", "@context"):
        return bool(re.search(r'(?:dcat[:#]|dcat-ap[^"]*")(?:Dataset|Catalog)?', head))
    if "www.w3.org/ns/dcat#" not in head:
        return False
    return bool(_IN_TURTLE.search(head) or _IN_XML.search(xml.opening(source)))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    for count, dataset in enumerate(linked_data.datasets_in(source), 1):
        yield parse_record(dataset, f"record {count}")


def parse_record(dataset: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one dataset, with its distributions and agents inside it, into a record."""
    warnings: list[str] = []
    kind = entry_types.type_of(_text(dataset, "type"))
    identifiers = _texts(dataset, "identifier")
    record = Record(
        type=kind if entry_types.family(kind) != "Other" else "Dataset",
        edition=_text(dataset, "version", "versionInfo"),
        publisher=_name(dataset, "publisher"),
        contact=_name(dataset, "contactPoint"),
        copyright=_name(dataset, "rightsHolder"),
        lineage=_name(dataset, "provenance"),
        authors=tuple(one for each in _values(dataset, "creator") for one in _author(each)),
        themes=topics.themes_of(tuple(e for e in _texts(dataset, "theme") if "://" not in e)),
        language=languages.joined(tuple(map(local_name, _texts(dataset, "language")))),
        update_frequency=_frequency(_text(dataset, "accrualPeriodicity")),
        doi=doi_among((*identifiers, line(dataset.get("@id")))),
    )
    if "DatasetSeries" in types_of(dataset):
        record.type = "Collection"
    record.title = line(next(iter(_in_main_language(record, dataset, "title", "title")), ""))
    described = _in_main_language(record, dataset, "description", "abstract")
    record.abstract = plain_text("\n\n".join(described))
    record.keywords = lines(_in_main_language(record, dataset, "keyword", "keyword"))
    record.scale = scale_in(record.title) or stated_scale(record.abstract)
    days = _texts(dataset, "issued", "created", "modified")
    record.year, record.date = dates.year_and_date(next(filter(dates.year_of, days), ""))
    _read_period(record, dataset, warnings.append)
    _read_places(record, dataset, warnings.append)
    _read_rights(record, dataset)
    _read_links(record, dataset)
    key = key_of(dataset)
    add_identifiers(record, identifier(key, RECORD_ID))
    add_identifiers(record, (one for each in identifiers for one in identifier(each)))
    entry_types.flag(record)
    return json_values.to_result(dataset, place, original, record, key, warnings, record.publisher)


def key_of(dataset: Json) -> str:
    """A dataset's own address, or else its identifier."""
    address = line(dataset.get("@id"))
    return address if "://" in address else _text(dataset, "identifier") or address


def _values(node: object, *terms: str) -> list[object]:
    members = json_values.mapping(node).items()
    return [
        each
        for term in terms
        for name, value in members
        if name.endswith(term) and local_name(name) == term
        for each in listed(value)
    ]


def _literal(value: object) -> object:
    return value.get("@value", value) if isinstance(value, dict) else value


def _said(value: object) -> str:
    """A literal's text, a node's label, or else its address."""
    if not isinstance(value := _literal(value), dict):
        return line(value)
    labels = _values(value, *_LABELS)
    english = [each for each in objects(labels) if each.get("@language") == "en"]
    return next(iter(lines([*map(_literal, english + labels), value.get("@id")])), "")


def _texts(node: object, *terms: str) -> tuple[str, ...]:
    """Those in English first."""
    values = _values(node, *terms)
    english = [each for each in objects(values) if each.get("@language") == "en"]
    return lines([_said(each) for each in english + values])


def _text(node: object, *terms: str) -> str:
    return next(iter(_texts(node, *terms)), "")


def _name(node: object, term: str) -> str:
    """An address is no name."""
    return next((each for each in _texts(node, term) if not re.match(r"\w+://", each)), "")


def _addresses(node: object, *terms: str) -> tuple[str, ...]:
    values = _values(node, *terms)
    return lines([json_values.mapping(each).get("@id") or _said(each) for each in values])


def _frequency(said: str) -> str:
    """From a duration, a word, or an address in Dublin Core's or the European Union's list."""
    if said in FREQUENCIES or said.startswith("R/"):
        return FREQUENCIES.get(said, said)
    is_listed = "://" not in said or re.search(r"/freq(uency)?/", said)
    return code_label(local_name(said)) if is_listed else ""


def _in_main_language(record: Record, dataset: Json, term: str, of: str) -> list[str]:
    versions: list[tuple[str, str]] = []
    for each in _values(dataset, term):
        if not isinstance(each, dict):
            versions.append(("", paragraphs(each)))
        elif "@value" in each:
            versions.append((line(each.get("@language")), paragraphs(each["@value"])))
        else:
            versions += [(code, paragraphs(t)) for code, said in each.items() for t in listed(said)]
    return open_data.in_main_language(record, of, [each for each in versions if each[1]])


def _author(agent: object) -> list[Author]:
    kinds = types_of(json_values.mapping(agent))
    if not (name := _said(agent)) or "://" in name:
        return []
    if "Organization" in kinds:
        return [names.body(name)]
    return [names.person(name) if "Person" in kinds else names.author(name)]


def _read_period(record: Record, dataset: Json, warn: Warn) -> None:
    starts: list[str] = []
    ends: list[str] = []
    for each in map(_literal, _values(dataset, "temporal")):
        if isinstance(each, dict):
            for days, term, instant in (
                (starts, "startDate", "hasBeginning"),
                (ends, "endDate", "hasEnd"),
            ):
                days += _texts(each, term)
                for one in _values(each, instant):
                    days += _texts(one, "inXSDDate", "inXSDDateTime")
        else:
            start, slash, end = re.sub(r"^R\d*/", "", line(each)).partition("/")
            starts.append(start)
            ends.append(end if slash else start)
    open_data.read_period(record, min(starts, default=""), max(ends, default=""), warn)


def _read_places(record: Record, dataset: Json, warn: Warn) -> None:
    parts: list[Part] = []
    for each in map(_literal, _values(dataset, "spatial")):
        if not isinstance(each, dict) or "coordinates" in each:
            parts += open_data.read_places(record, [each], warn)
            continue
        open_data.read_places(record, [_said(each)], warn)
        # A location gives one shape in several notations, and its box and centre too.
        for said in map(
            _literal, _values(each, "geometry", "hasGeometry", "asWKT", "bbox", "centroid")
        ):
            inner = [*map(_literal, _values(said, "asWKT", "asGML"))]
            if found := open_data.read_places(record, inner[:1] or [said], warn):
                parts += found
                break
    record.footprint = extents.merge_parts([], parts)


def _read_rights(record: Record, dataset: Json) -> None:
    holders = [dataset, *_values(dataset, "distribution")]
    licences = (each for holder in holders for each in _addresses(holder, "license"))
    record.licence = next((each for each in licences if "unknown-license" not in each), "")
    levels = filter(access.level_named, _addresses(dataset, "accessRights"))
    statements = (*levels, *_texts(dataset, "accessLevel", "accessRights", "rights"))
    record.access_constraints = access.read_rights(record, statements)


def _distribution(said: object) -> list[Link]:
    downloads = _addresses(said, "downloadURL")
    label, format = _text(said, "title"), _text(said, "format")
    media_type, size = _text(said, "mediaType"), _text(said, "byteSize")
    served = (
        url for each in _values(said, "accessService") for url in _addresses(each, "endpointURL")
    )
    return [
        *(
            one
            for url in downloads or _addresses(said, "accessURL")
            for one in open_data.file_link(
                url, label, "download" if downloads else None, format, media_type, size
            )
        ),
        *(one for url in served for one in link(url, kind="service")),
    ]


def _read_links(record: Record, dataset: Json) -> None:
    links = [one for each in _values(dataset, "distribution") for one in _distribution(each)]
    for url in _addresses(dataset, "landingPage", "homepage", "page", "references"):
        links += link(url, kind="page")
    for url in _addresses(dataset, "describedBy"):
        links += link(url, "Data dictionary", "metadata")
    record.links = deduplicate(links)
    record.available_format = ", ".join(lines([each.format for each in record.links]))
    record.relations = tuple(
        one
        for term, kind in _RELATIONS.items()
        for target in _addresses(dataset, term)
        for one in relation(kind, target)
    )
