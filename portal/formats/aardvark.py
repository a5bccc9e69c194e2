"""OpenGeoMetadata's Aardvark schema, as GeoBlacklight 4 indexes it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import orjson
import shapely

from portal.core.text.cleaning import line, lines, paragraphs
from portal.core.text.words import words
from portal.formats import (
    access,
    dates,
    entry_types,
    extents,
    json_stream,
    keys,
    languages,
    names,
    topics,
)
from portal.formats.html_text import plain_text
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.json_stream import Json
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.protocols import LAYERED, PROTOCOLS, protocol_of
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Entry, Link, LinkKind, Record
from portal.formats.scales import scale_in, stated_scale
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from spatial.footprint import Footprint
from spatial.rectangle import Rectangle
from spatial.repair import Warn

# The fields that are only text. `_sm` marks a list.
_TEXTS = {
    "dct_title_s": "title",
    "dct_alternative_sm": "alternative_title",
    "dct_description_sm": "abstract",
    "dct_publisher_sm": "publisher",
    "gbl_displayNote_sm": "comments",
    "dct_format_s": "available_format",
    "gbl_fileSize_s": "file_size",
    "dct_rights_sm": "access_constraints",
    "dct_rightsHolder_sm": "copyright",
    "dct_license_sm": "licence",
    "schema_provider_s": "custodian",
}
_PARAGRAPHS = ("abstract", "comments", "access_constraints")
# In the order of choosing, where a record has several.
_CLASSES = {
    "Map": "Maps",
    "Dataset": "Datasets",
    "Image": "Imagery",
    "Collection": "Collections",
    "Service": "Web services",
}
_ACCESS = {access.OPEN: "Public", access.RESTRICTED: "Restricted"}
_RELATIONS = {
    "pcdm_memberOf_sm": "member of",
    "dct_isPartOf_sm": "part of",
    "dct_isVersionOf_sm": "version of",
    "dct_source_sm": "source",
    "dct_replaces_sm": "replaces",
    "dct_isReplacedBy_sm": "replaced by",
    "dct_relation_sm": "related",
}

_PAGE, _DOWNLOAD = "http://schema.org/url", "http://schema.org/downloadUrl"
_THUMBNAIL, _RELATED = "http://schema.org/thumbnailUrl", "https://schema.org/relatedLink"
_REFERENCES: dict[str, tuple[LinkKind, str]] = {
    _PAGE: ("page", ""),
    _DOWNLOAD: ("download", ""),
    _THUMBNAIL: ("thumbnail", ""),
    _RELATED: ("page", "Related page"),
    "http://lccn.loc.gov/sh85035852": ("metadata", "Documentation"),
    "http://www.isotc211.org/schemas/2005/gmd": ("metadata", "ISO 19139 metadata"),
    "http://www.isotc211.org/schemas/2005/gco": ("metadata", "ISO 19110 feature catalogue"),
    "http://www.opengis.net/cat/csw/csdgm": ("metadata", "FGDC metadata"),
    "http://www.loc.gov/mods/v3": ("metadata", "MODS metadata"),
    "http://www.w3.org/1999/xhtml": ("metadata", "Metadata"),
    **{each.uri: (each.kind, each.label) for each in PROTOCOLS.values()},
}
_REFERENCE_OF = {meaning: uri for uri, meaning in _REFERENCES.items()}


def recognises(source: Source) -> bool:
    return json_stream.has_member(source, "dct_title_s", "gbl_mdVersion_s")


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record)


def parse_record(document: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one Aardvark document into a record."""
    original = original or json_stream.text_of(document)
    warnings: list[str] = []
    record = Record()
    for name, field in _TEXTS.items():
        if value := document.get(name):
            listed = value if isinstance(value, list) else [value]
            if field in _PARAGRAPHS:
                setattr(
                    record,
                    field,
                    "\n\n".join(filter(None, map(plain_text, map(paragraphs, listed)))),
                )
            else:
                setattr(record, field, "; ".join(lines(listed)))
    if not record.title:
        return Reject(place=place, reason="it has no title", original=original)

    def every(*fields: str) -> tuple[str, ...]:
        if len(fields) == 1:
            return lines(document.get(fields[0]))
        return tuple(dict.fromkeys(each for name in fields for each in lines(document.get(name))))

    record.authors = names.headings(every("dct_creator_sm"))
    record.language = languages.joined(every("dct_language_sm"))
    record.themes = topics.themes_of(every("dcat_theme_sm"))
    record.subtype, *other_types = every("gbl_resourceType_sm") or [""]
    record.keywords = tuple(
        dict.fromkeys([*every("dct_subject_sm", "dcat_keyword_sm"), *other_types])
    )
    record.places = every("dct_spatial_sm")
    record.doi = doi_among(every("dct_identifier_sm"))
    record.scale = scale_in(record.title) or stated_scale(record.abstract)
    record.links = deduplicate(_links(document, warnings.append))
    record.access_level = access.level_in(every("dct_accessRights_s"))
    record.suppressed = str(document.get("gbl_suppressed_b")).lower() == "true"
    key = line(document.get("id"))
    add_identifiers(record, identifier(key, RECORD_ID))
    add_identifiers(record, (one for n in every("dct_identifier_sm") for one in identifier(n)))
    record.relations = tuple(
        one
        for name, kind in _RELATIONS.items()
        for target in every(name)
        # GeoBlacklight 1.0 names a collection by its title, and converted records still do.
        for one in (relation(kind, "", target) if " " in target else relation(kind, target))
    )
    _classify(record, every("gbl_resourceClass_sm"))

    record.year, record.date = dates.year_and_date(line(document.get("dct_issued_s")))
    if not record.year:
        record.year = dates.year_of(" ".join(every("gbl_indexYear_im", "dct_temporal_sm")))
    if years := sorted(re.findall(r"(?<![\d-])\d{4}\b", " ".join(every("gbl_dateRange_drsim")))):
        record.period_start, record.period_end = dates.period_of(
            years[0], years[-1], warnings.append
        )
    # The box stands in where the geometry is absent or unusable.
    for text in every("locn_geometry", "dcat_bbox"):
        if parts := extents.from_text(text, warnings.append):
            record.footprint = Footprint(tuple(parts))
            break

    return ParsedRecord(
        record=record,
        place=place,
        original=original,
        key=key or keys.content_key(record),
        issuer=record.custodian if key and keys.is_local(key) else "",
        warnings=warnings,
    )


def _classify(record: Record, classes: tuple[str, ...]) -> None:
    types = [entry_types.family(each) for each in classes]
    record.type = next((name for name in _CLASSES if name in types), "Other")
    entry_types.flag(record)
    record.dataset = "Dataset" in types


def _links(document: Json, warn: Warn) -> list[Link]:
    references = document.get("dct_references_s")
    try:
        if isinstance(references, str):
            references = orjson.loads(references.strip() or "{}")
    except orjson.JSONDecodeError as error:
        warn(f"the links were left out: dct_references_s is not valid JSON ({error.msg})")
    found: list[Link] = []
    for uri, targets in references.items() if isinstance(references, dict) else ():
        kind, label = _REFERENCES.get(uri.rstrip("/"), ("service", ""))
        for target in targets if isinstance(targets, list) else [targets]:
            said = target if isinstance(target, dict) else {"url": target}
            found += link(said.get("url"), said.get("label") or label, kind, protocol=uri)
    layer = line(document.get("gbl_wxsIdentifier_s"))
    found = [replace(e, layer=layer) if layer and e.protocol in LAYERED else e for e in found]
    # The record's format and size are those of its download, if it has but one.
    downloads = [each for each in found if each.kind == "download" and not each.protocol]
    if len(downloads) == 1:
        size = line(document.get("gbl_fileSize_s"))
        size += " MB" * bool(re.fullmatch(r"[\d.]+", size))
        file_format = line(document.get("dct_format_s"))
        found[found.index(downloads[0])] = replace(downloads[0], format=file_format, size=size)
    return found


def document(entry: Entry, options: WriteOptions) -> Json:
    """Builds the Aardvark document of an entry."""
    record, address = entry.record, options.address(entry.catno)
    found: Json = {"id": _id_of(entry.catno, options)}
    for name, field in _TEXTS.items():
        if value := getattr(record, field):
            listed = value.split("\n\n" if field in _PARAGRAPHS else "; ")
            found[name] = listed if name.endswith("_sm") else value
    found.setdefault("schema_provider_s", options.site_name)
    classes = [
        _CLASSES.get(entry_types.family(record.type), "Other"),
        *["Datasets"] * record.dataset,
    ]
    first, last = record.period_start, record.period_end
    doi = record.doi and f"https://doi.org/{record.doi}"
    found |= {
        "dct_creator_sm": [author.name for author in record.authors],
        "gbl_resourceClass_sm": lines(classes),
        "gbl_resourceType_sm": lines(record.subtype),
        "dcat_theme_sm": record.themes,
        "dcat_keyword_sm": record.keywords,
        "dct_spatial_sm": record.places,
        "dct_issued_s": record.date if dates.year_of(record.date) == record.year else "",
        "gbl_indexYear_im": [record.year] if record.year else [],
        "gbl_dateRange_drsim": [f"[{first.year} TO {last.year}]"] if first and last else [],
        "dct_language_sm": lines(
            [*map(languages.three_letters, languages.listed(record.language))]
        ),
        "dct_identifier_sm": lines([address, doi, *(each.value for each in record.identifiers)]),
        "dct_references_s": json_stream.text_of(_references(options.links(entry), address)),
        "gbl_wxsIdentifier_s": next((e.layer for e in record.links if e.layer), ""),
        "dct_accessRights_s": _ACCESS.get(access.level_of(record)),
        "gbl_suppressed_b": record.suppressed,
        "gbl_mdModified_dt": dates.timestamp(entry.updated_at),
        "gbl_mdVersion_s": "Aardvark",
    }
    found["dct_issued_s"] = found["dct_issued_s"] or str(record.year or "")
    for name, kind in _RELATIONS.items():
        theirs = [each.identifier or each.title for each in record.relations if each.kind == kind]
        ours = [_id_of(each.catno, options) for each in record.related if each.kind == kind]
        found[name] = lines([*theirs, *ours])
    if rectangle := record.footprint.rectangle:
        found["locn_geometry"] = found["dcat_bbox"] = _envelope(rectangle)
        parts = record.footprint.parts
        if len(parts) > 1 or not isinstance(parts[0].shape, Rectangle):
            found["locn_geometry"] = shapely.to_wkt(record.footprint.geometry, -1)
    return {name: value for name, value in found.items() if value}


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    unstated = 0

    def documents() -> Iterator[Json]:
        nonlocal unstated
        for entry in entries:
            found = document(entry, options)
            unstated += "dct_accessRights_s" not in found
            yield found

    json_stream.write_each(documents(), path, b"[", b"]")
    if unstated:
        options.warn(f"Aardvark asks for an access level. Entries that state none: {unstated:,}.")


def _id_of(catno: int, options: WriteOptions) -> str:
    return "-".join([*words(options.site_name), "entry", str(catno)])


def _envelope(box: Rectangle) -> str:
    return f"ENVELOPE({box.west},{box.east},{box.north},{box.south})"


def _references(links: Iterable[Link], address: str) -> Json:
    """Only downloads may be several; of the other kinds the schema holds one each."""
    found: Json = {_PAGE: address}
    for each in links:
        known = PROTOCOLS.get(protocol_of(each))
        if known and known.uri not in found:
            found[known.uri] = each.url
        elif each.kind == "download":
            found.setdefault(_DOWNLOAD, []).append(
                {"url": each.url, "label": each.label or each.format}
            )
        elif each.kind == "thumbnail":
            found.setdefault(_THUMBNAIL, each.url)
        else:
            uri = _REFERENCE_OF.get((each.kind, each.label), _RELATED)
            found.setdefault(_RELATED if uri == _PAGE else uri, each.url)
    return found
