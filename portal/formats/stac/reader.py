"""Reads STAC catalogues, collections and items. No link is followed."""

import contextlib
from collections.abc import Iterator
from typing import get_args
from urllib.parse import urljoin

from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, lines, paragraphs
from portal.formats import (
    access,
    dates,
    entry_types,
    extents,
    json_stream,
    json_values,
    list_values,
    names,
)
from portal.formats.html_text import plain_text
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.json_stream import Json
from portal.formats.json_values import listed, objects
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import FIELDS, Author, Link, LinkKind, Record, Role
from portal.formats.scales import scale_in
from portal.formats.source import Source
from portal.formats.stac import mapping
from portal.formats.values import parse_value
from spatial.footprint import Footprint, Part
from spatial.repair import Warn

_WITHIN = ("features.item", "collections.item")
_MARKS = {f"{path}stac_version" for path in ("", "item.", "features.item.", "collections.item.")}
_KINDS: dict[str, LinkKind] = {
    "alternate": "page",
    "via": "page",
    "about": "page",
    "canonical": "metadata",
    "self": "metadata",
    "describedby": "metadata",
    "preview": "thumbnail",
    "service": "service",
    **dict.fromkeys(("wms", "wmts", "xyz", "pmtiles", "tilejson"), "service"),
}
_RELATIONS = {"related": "related"} | {rel: kind for kind, rel in mapping.RELS.items()}
# What STAC says in place of a licence.
_NO_LICENCE = ("other", "proprietary", "various")


def recognises(source: Source) -> bool:
    is_likely = json_stream.has_member(source, "stac_version")
    return is_likely and not _MARKS.isdisjoint(json_stream.paths_in(source))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record, _WITHIN)


def key_of(document: Json) -> str:
    """An item's identifier is unique only in its collection."""
    name = line(document.get("id"))
    return name and "/".join(filter(None, (line(document.get("collection")), name)))


def parse_record(
    document: Json, place: str = "", original: str = "", base: str = ""
) -> ParsedRecord | Reject:
    """Parses a catalogue, collection or item. `base` is where it was fetched from."""
    warnings: list[str] = []
    is_item = "geometry" in document or document.get("type") == "Feature"
    said = json_values.mapping(document.get("properties")) if is_item else document
    record = Record(
        title=line(said.get("title")) or line(document.get("id")),
        abstract=plain_text(paragraphs(said.get("description"))),
        type="Dataset" if is_item else "Collection",
        keywords=lines([*listed(said.get("keywords")), *_instruments(said)]),
        edition=line(said.get("version")),
        project=line(said.get("mission")),
        doi=doi_among(lines(said.get("sci:doi"))),
        reference_system=line(said.get("proj:code"))
        or "".join(f"EPSG:{code}" for code in lines(said.get("proj:epsg"))[:1]),
    )
    record.scale = scale_in(record.title)
    add_identifiers(record, identifier(document.get("id"), RECORD_ID))
    _read_providers(record, objects(said.get("providers")))
    _read_links(record, document, said, base, warnings.append)
    if is_item:
        parts = extents.from_geojson(document.get("geometry"), warnings.append, record.title)
        record.footprint = Footprint(tuple(parts or _box(document.get("bbox"), warnings.append)))
        period = [said.get(f"{end}_datetime") or said.get("datetime") for end in ("start", "end")]
    else:
        extent = json_values.mapping(document.get("extent"))
        boxes = _rows(extent.get("spatial"), "bbox")
        parts = [part for each in boxes for part in _box(each, warnings.append)]
        record.footprint = extents.merge_parts(_finest(parts), [])
        period = [*next(iter(_rows(extent.get("temporal"), "interval")), ()), None, None]
    if mapping.PREFIX + "catno" in said:
        _read_own(record, said, warnings.append)
    else:
        first, last = dates.period_of(line(period[0]), line(period[1]), warnings.append)
        record.period_start, record.period_end = first, last
        record.year = dates.year_of(first or last or line(said.get("created")))
    entry_types.flag(record)
    issuer = record.publisher or next((each.name for each in record.authors), "")
    return json_values.to_result(
        document, place, original, record, key_of(document), warnings, issuer
    )


def _instruments(said: Json) -> list[object]:
    about = said | json_values.mapping(said.get("summaries"))
    named = ("platform", "constellation", "instruments")
    return [each for name in named for each in listed(about.get(name))]


def _rows(extent: object, name: str) -> list[list[object]]:
    """Before STAC 0.8 an extent was one bare list."""
    rows = listed(extent.get(name) if isinstance(extent, dict) else extent)
    return [each for each in rows if isinstance(each, list)] or [rows] * bool(rows)


def _box(box: object, warn: Warn) -> list[Part]:
    if not box:
        return []
    if not isinstance(box, list) or len(box) not in (4, 6):
        return extents.warn_unusable("a bbox has four or six numbers", warn)
    east = len(box) // 2
    return extents.from_bounds(box[0], box[1], box[east], box[east + 1], warn)


def _finest(boxes: list[Part]) -> list[Part]:
    """The first of several boxes should be only the envelope of the others."""
    is_envelope = len(boxes) > 2 and all(boxes[0].geometry.covers(b.geometry) for b in boxes[1:])
    return boxes[1:] if is_envelope else boxes


def _read_providers(record: Record, providers: list[Json]) -> None:
    authors = []
    for each in providers:
        name, roles = line(each.get("name")), lines(each.get("roles")) or ("producer",)
        if name and ("producer" in roles or "processor" in roles):
            authors.append(names.body(name, "author" if "producer" in roles else "contributor"))
        for role, field in mapping.PROVIDERS.items():
            if role in roles and not getattr(record, field):
                setattr(record, field, name)
    record.authors = tuple(dict.fromkeys(authors))


def _read_links(record: Record, document: Json, said: Json, base: str, warn: Warn) -> None:
    given = objects(document.get("links"))
    own = (line(each.get("href")) for each in given if each.get("rel") == "self")
    base = _resolved(base, next(own, "")) or base
    links: list[Link] = []
    relations = relation("member of", document.get("collection"))
    lost = 0
    for name, asset in json_values.mapping(document.get("assets")).items():
        if isinstance(asset, dict):
            label = asset.get("title") or ("" if mapping.PREFIX + "catno" in said else name)
            found = _link(asset, base, label, _kind(name, asset))
            links, lost = links + found, lost + (not found)
    if lost:
        warn(f"{lost} of its assets have no web address, and were left out")
    licence = line(said.get("license"))
    record.licence = "" if licence in _NO_LICENCE else licence
    for each in given:
        rel, target = line(each.get("rel")), _resolved(base, line(each.get("href")))
        if rel in _KINDS:
            links += _link(each, base, each.get("title"), _KINDS[rel], rel)
        elif rel in _RELATIONS:
            relations += relation(_RELATIONS[rel], target, each.get("title"))
        elif rel == "license":
            record.licence = record.licence or next((one.url for one in link(target)), "")
        elif rel == "cite-as":
            record.doi = record.doi or doi_among((target,))
    record.links, record.relations = deduplicate(links), tuple(dict.fromkeys(relations))


def _resolved(base: str, href: str) -> str:
    with contextlib.suppress(ValueError):
        return href and (href if "://" in href else urljoin(base, href))
    return ""


def _kind(name: str, asset: Json) -> LinkKind:
    roles = lines(asset.get("roles")) or (name,)
    return next((kind for kind, role in mapping.ROLES.items() if role in roles), "download")


def _link(said: Json, base: str, label: object, kind: LinkKind, rel: str = "") -> list[Link]:
    media_type = line(said.get("type"))
    protocol = "cog" if "cloud-optimized" in media_type else rel
    return link(
        _resolved(base, line(said.get("href"))),
        label,
        kind,
        media_type,
        protocol=said.get(mapping.PREFIX + "protocol") or protocol,
        layer=said.get(mapping.PREFIX + "layer")
        or ",".join(lines(said.get("wms:layers") or said.get("wmts:layer"))),
    )


def _read_own(record: Record, said: Json, warn: Warn) -> None:
    """Reads what another Graticule put beside STAC's own members, whose times may be stand-ins."""
    for name in (*mapping.OWN_FIELDS, "licence", "period_start", "period_end"):
        if (value := said.get(mapping.PREFIX + name)) is None:
            continue
        field = FIELDS[name]
        try:
            if field.is_list:
                setattr(record, name, list_values.from_json(field, value))
            else:
                setattr(record, name, parse_value(field, paragraphs(value)))
        except BadInputError as error:
            warn(f"{error}; it was left out")
    record.access_level = access.level_named(line(said.get(mapping.PREFIX + "access_level")))
    record.authors = tuple(
        Author(name, each["role"], each.get("corporate") is True)
        for each in objects(said.get(mapping.PREFIX + "authors"))
        if (name := line(each.get("name"))) and each.get("role") in get_args(Role)
    )
