"""The properties of the catalogue's features, and their JSON Schemas.

Without a schema, a GIS takes the columns from the first few features and drops all others.
"""

import datetime as dt
from decimal import Decimal

from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.viewer import PUBLIC
from portal.exchange.exporting import cells
from portal.formats import dates
from portal.formats.json_stream import Json
from portal.formats.ogc_records.mapping import LISTS, PROPERTIES
from portal.formats.own_fields.values import cell_of
from portal.formats.record import FIELDS, Entry
from portal.formats.writing import WriteOptions
from portal.web.context import db

TEXT: Json = {"type": "string"}
_LIST: Json = {"type": "array"}
_DAY, _MOMENT = TEXT | {"format": "date"}, TEXT | {"format": "date-time"}
_TYPES: dict[type, Json] = {
    int: {"type": "integer"},
    bool: {"type": "boolean"},
    Decimal: {"type": "number"},
    dt.date: _DAY,
}
_OWN_TYPES: dict[str, Json] = {"number": _TYPES[Decimal], "yes-no": _TYPES[bool], "date": _DAY}
_CATNO = {"catno": {"title": "Catalogue number", **_TYPES[int]}}
_SAVED = {
    "created": {"title": "Entered", **_MOMENT},
    "updated": {"title": "Last changed", **_MOMENT},
}
# Each column's field, where it is one that is not given as text.
_COLUMNS = {
    name: FIELDS[name] if name in FIELDS and FIELDS[name].kind in _TYPES else None
    for name in (*cells.ALWAYS, *cells.ON_REQUEST)
}


def flat_properties(entry: Entry, options: WriteOptions) -> Json:
    """An entry as a table's row, under the column names of an export. Empty cells are left out."""
    record = entry.record
    row: Json = {"catno": entry.catno, "address": options.address(entry.catno)}
    for name, field in _COLUMNS.items():
        if not field:
            row[name] = cells.cell(record, name) or None
        elif (value := getattr(record, name)) is not None:
            row[name] = float(value) if field.kind is Decimal else value
    row["created"], row["updated"] = map(dates.timestamp, (entry.entered_at, entry.updated_at))
    for own in record.own_values:
        row.setdefault(own.name, cell_of(own) if own.kind == "terms" else own.as_json())
    return {name: value for name, value in row.items() if value is not None}


def flat_schema() -> Json:
    """The schema of each of `flat_properties`."""
    columns = {
        name: {
            "title": FIELDS[name].label if name in FIELDS else name.capitalize(),
            **(_TYPES[field.kind] if field else TEXT),
        }
        for name, field in _COLUMNS.items()
    }
    first = {name: columns[name] for name in cells.ALWAYS}
    address = {"address": {"title": "Address of its page", **TEXT}}
    return _with_own(_CATNO | first | address | columns | _SAVED, terms=TEXT)


def record_schema() -> Json:
    """The schema of each property of a record."""
    # A record gives money as text, so that no cent is rounded.
    types = _TYPES | {Decimal: TEXT}
    properties = {
        name: {"title": field.label, **types.get(field.kind, TEXT)}
        for name, field in PROPERTIES.items()
    }
    properties["language"] = {"title": "Language", "type": "object"}
    properties["licenseAsStated"] = {"title": "Licence, as stated", **TEXT}
    properties["languageAsStated"] = {"title": "Language, as stated", **TEXT}
    lists = {name: field.label for name, field in LISTS.items()} | {
        "contacts": "Authors",
        "themes": "Themes",
        "resourceLanguages": "Languages",
        "externalIds": "External identifiers",
        "related": "Related entries",
        "footprint": "Parts of the footprint",
    }
    properties |= {name: {"title": title, **_LIST} for name, title in lists.items()}
    return _with_own(_CATNO | properties | _SAVED, terms=_LIST)


def _with_own(properties: Json, terms: Json) -> Json:
    types = _OWN_TYPES | {"terms": terms}
    for own in own_fields(db(), PUBLIC):
        properties.setdefault(own.name, {"title": own.heading, **types.get(own.kind, TEXT)})
    return {
        name: {**each, "x-ogc-propertySeq": place}
        for place, (name, each) in enumerate(properties.items(), 1)
    }
