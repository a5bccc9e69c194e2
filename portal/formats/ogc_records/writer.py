"""An entry as a feature, with nothing public lost."""

import operator
from collections.abc import Iterable
from itertools import compress
from pathlib import Path

from portal.formats import dates, geojson_parts, json_stream, list_values
from portal.formats.json_stream import Json
from portal.formats.links import DETAILS
from portal.formats.ogc_records import coded
from portal.formats.ogc_records.mapping import LISTS, PROPERTIES, RELS
from portal.formats.record import Author, Entry, Link, Record
from portal.formats.writing import WriteOptions

CONFORMS_TO = ["http://www.opengis.net/spec/ogcapi-records-1/1.0/conf/record-core"]
COLLECTION_PATH = "/api/collections/catalog"

_PUBLIC_VALUES = operator.attrgetter(*(field.name for field in PROPERTIES.values()))
_DEFAULTS = [field.default for field in PROPERTIES.values()]


def feature(entry: Entry, options: WriteOptions) -> Json:
    """An entry's public fields, ready for `orjson` or `json`."""
    record = entry.record
    properties: Json = {"catno": entry.catno, "title": record.title, "year": record.year}
    values = _PUBLIC_VALUES(record)
    for name, value in compress(
        zip(PROPERTIES, values, strict=False), map(operator.ne, values, _DEFAULTS)
    ):
        properties[name] = value if PROPERTIES[name].kind in (str, int, bool) else str(value)
    properties |= coded.members(record)
    properties["created"] = dates.timestamp(entry.entered_at)
    properties["updated"] = dates.timestamp(entry.updated_at)
    properties["contacts"] = [_contact(author) for author in record.authors]
    if record.themes:
        concepts = [{"id": theme} for theme in record.themes]
        properties["themes"] = [{"concepts": concepts, "scheme": f"{options.site_url}/themes"}]
    for name, field in LISTS.items():
        if items := getattr(record, name):
            properties[name] = list_values.to_json(field, items)
    for said in record.own_values:
        if said.is_public:
            properties.setdefault(said.name, said.as_json())
    if record.related:
        properties["related"] = [{"catno": r.catno, "kind": r.kind} for r in record.related]
    if parts := geojson_parts.parts_to_json(record.footprint):
        properties["footprint"] = parts
    collection = options.site_url + COLLECTION_PATH
    own, page = f"{collection}/items/{entry.catno}", options.address(entry.catno)
    return {
        "type": "Feature",
        "id": entry.catno,
        "conformsTo": CONFORMS_TO,
        "time": _time(record),
        "geometry": geojson_parts.geometry_of(record.footprint),
        "properties": properties,
        "links": [
            {"rel": "self", "href": own, "type": "application/geo+json"},
            {"rel": "alternate", "href": page, "type": "text/html"},
            {"rel": "collection", "href": collection, "type": "application/json"},
            *coded.licence_links(record, page),
            *map(_link, options.links(entry)),
        ],
    }


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    features = (feature(entry, options) for entry in entries)
    json_stream.write_each(features, path, b'{"type":"FeatureCollection","features":[', b"]}")


def _contact(author: Author) -> Json:
    body = {"organization": author.name} if author.corporate else {}
    return {"name": author.name, **body, "roles": [author.role]}


def _link(each: Link) -> Json:
    found = {"rel": RELS[each.kind], "href": each.url}
    kind = each.kind if each.kind == "abstract" else ""
    optional = {"title": each.label, "type": each.media_type, "kind": kind}
    optional |= {name: getattr(each, name) for name in DETAILS}
    return found | {name: value for name, value in optional.items() if value}


def _time(record: Record) -> Json | None:
    if record.period_start or record.period_end:
        return {"interval": [str(day or "..") for day in (record.period_start, record.period_end)]}
    if record.year:
        return {"interval": [f"{record.year:04}-01-01", f"{record.year:04}-12-31"]}
    return None
