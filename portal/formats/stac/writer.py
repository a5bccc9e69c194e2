"""An entry as a STAC item."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.formats import access, dates, geojson_parts, json_stream, licences, list_values
from portal.formats.identifiers import all_relations
from portal.formats.json_stream import Json
from portal.formats.json_values import filled
from portal.formats.links import is_followable
from portal.formats.protocols import protocol_of
from portal.formats.record import FIELDS, Entry, Link, Record
from portal.formats.stac import mapping
from portal.formats.writing import WriteOptions
from spatial.footprint import Footprint, Part

VERSION = "1.1.0"
SCIENTIFIC = "https://stac-extensions.github.io/scientific/v1.0.0/schema.json"


def item(
    entry: Entry, options: WriteOptions, *, collection: str = "", links: Iterable[Json] = ()
) -> Json:
    """Builds an entry's STAC item. An API gives its `collection`, and `links` such as `self`."""
    record = entry.record
    files = list(options.links(entry))
    box = record.footprint.rectangle
    return {
        "type": "Feature",
        "stac_version": VERSION,
        "stac_extensions": [SCIENTIFIC] if record.doi else [],
        "id": str(entry.catno),
        **filled({"collection": collection, "bbox": box and list(box.bounds)}),
        "geometry": _geometry(record.footprint),
        "properties": _times(entry) | _properties(entry),
        "links": [*links, *_links(entry, options, files)],
        "assets": _assets(files),
    }


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    items = (item(entry, options) for entry in entries)
    json_stream.write_each(items, path, b'{"type":"FeatureCollection","features":[', b"]}")


def _geometry(footprint: Footprint) -> Json | None:
    """STAC forbids a mix of points, lines and polygons, so a mix is its bounding rectangle."""
    geometry = geojson_parts.geometry_of(footprint)
    if geometry and geometry["type"] == "GeometryCollection" and footprint.rectangle:
        return geojson_parts.geometry_of(Footprint.of(Part(footprint.rectangle)))
    return geometry


def _times(entry: Entry) -> Json:
    """STAC demands a time: the data's period, or else the year, or else when it was entered.

    `portal.search.conditions.stac_properties` has the same rule in SQL.
    """
    record = entry.record
    first, last = record.period_start or record.period_end, record.period_end
    if first:
        last = last or max(first, entry.updated_at.date())
    elif record.year:
        first, last = dt.date(record.year, 1, 1), dt.date(record.year, 12, 31)
    else:
        return {"datetime": dates.timestamp(entry.entered_at)}
    # Clients sort and label by `datetime`, so a period has one too.
    start = f"{first}T00:00:00Z"
    return {"datetime": start, "start_datetime": start, "end_datetime": f"{last}T23:59:59Z"}


def _properties(entry: Entry) -> Json:
    record = entry.record
    own = {
        name: list_values.to_json(FIELDS[name], value) if FIELDS[name].is_list else value
        for name in mapping.OWN_FIELDS
        if (value := getattr(record, name))
    }
    spdx = licences.spdx_id(record.licence)
    own |= {
        "licence": record.licence != spdx and record.licence,
        "access_level": access.level_of(record),
        "period_start": record.period_start and str(record.period_start),
        "period_end": record.period_end and str(record.period_end),
        "authors": [
            {"name": each.name, "role": each.role, "corporate": each.corporate}
            for each in record.authors
        ],
    }
    return filled(
        {
            "title": record.title,
            "description": record.abstract,
            "keywords": list(record.keywords),
            "created": dates.timestamp(entry.entered_at),
            "updated": dates.timestamp(entry.updated_at),
            "license": record.licence and (spdx or "other"),
            "providers": _providers(record),
            "sci:doi": record.doi,
            mapping.PREFIX + "catno": entry.catno,
            **{mapping.PREFIX + name: value for name, value in own.items()},
        }
    )


def _providers(record: Record) -> list[Json]:
    roles = {each.name: ["producer"] for each in record.authors if each.corporate}
    for role, field in mapping.PROVIDERS.items():
        if name := getattr(record, field):
            roles.setdefault(name, []).append(role)
    return [{"name": name, "roles": said} for name, said in roles.items()]


def _links(entry: Entry, options: WriteOptions, files: Iterable[Link]) -> Iterator[Json]:
    record = entry.record
    yield {"rel": "alternate", "href": options.address(entry.catno), "type": "text/html"}
    if record.doi:
        yield {"rel": "cite-as", "href": f"https://doi.org/{record.doi}"}
    if is_followable(record.licence) and " " not in record.licence:
        yield {"rel": "license", "href": record.licence}
    for each in files:
        if each.kind not in mapping.ROLES:
            yield {"rel": "service" if each.kind == "service" else "via", **_target(each)}
    for other in all_relations(record, options.address):
        if is_followable(other.identifier):
            rel = mapping.RELS.get(other.kind, "related")
            yield filled({"rel": rel, "href": other.identifier, "title": other.title})


def _assets(files: Iterable[Link]) -> Json:
    assets: Json = {}
    counts: Counter[str] = Counter()
    for each in files:
        if role := mapping.ROLES.get(each.kind):
            counts[role] += 1
            key = role if counts[role] == 1 else f"{role}-{counts[role]}"
            assets[key] = {**_target(each), "roles": [role]}
    return assets


def _target(each: Link) -> Json:
    protocol = protocol_of(each)
    return filled(
        {
            "href": each.url,
            "title": each.label,
            "type": mapping.COG if protocol == "cog" else each.media_type,
            mapping.PREFIX + "protocol": protocol,
            mapping.PREFIX + "layer": each.layer,
        }
    )
