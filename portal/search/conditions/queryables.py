"""What a filter can ask about: one table for OGC API and CSW. No internal field is in it."""

import datetime as dt
import difflib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from sqlalchemy import (
    Numeric,
    Text,
    case,
    cast,
    exists,
    false,
    func,
    literal,
    literal_column,
    select,
)
from sqlalchemy.dialects.postgresql import JSONPATH
from sqlalchemy.orm import Session, aliased

from portal.catalog.index import labels
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.viewer import PUBLIC
from portal.formats import topics
from portal.formats.iso19139 import level_of
from portal.formats.ogc_records.mapping import STANDARD_NAMES
from portal.formats.own_fields.model import OwnField
from portal.formats.record import LIST_FIELDS, SINGLE_FIELDS, Field
from portal.search.conditions.limits import bad_filter
from portal.search.conditions.times import EARLIEST, LATEST
from portal.search.filters.own_fields import stored_value
from portal.search.label_filters import has_label
from portal.search.sql import Clause

Kind = Literal[
    "text", "integer", "number", "boolean", "date", "timestamp", "period", "geometry", "words"
]
# From a value as SQL; for the three kinds of time, from a start and an end.
Predicate = Callable[..., Clause]
# Whether a listed entry has a value for which the predicate holds.
Holds = Callable[[Session, Predicate], Clause]


@dataclass(frozen=True, slots=True)
class Queryable:
    """A property that a protocol's filter can test, with its names and its SQL."""

    name: str
    title: str
    kind: Kind
    holds: Holds
    # Its names in CSW's core and in the ISO profile.
    csw: tuple[str, ...] = ()
    # The index that finds an equal value at once.
    label: labels.Kind | None = None
    # A list is never missing, only empty.
    is_list: bool = False
    # Where its values are in the stored record, if they are there as such.
    paths: tuple[str, ...] = ()


_entry = aliased(EntryRow)
_record = _entry.record


def _listed(value: Any) -> Holds:
    return lambda db, predicate: predicate(value)


def _stored(*values: Any) -> Holds:
    def holds(db: Session, predicate: Predicate) -> Clause:
        same = _entry.catno == ListingRow.catno
        return exists().where(same, predicate(*values)).correlate(ListingRow)

    return holds


def _each(*paths: str) -> Holds:
    def holds(db: Session, predicate: Predicate) -> Clause:
        found = [func.jsonb_path_query_array(_record, cast(literal(p), JSONPATH)) for p in paths]
        joined: Any = found[0]
        for more in found[1:]:
            joined = joined.op("||")(more)
        value = func.jsonb_array_elements_text(joined).column_valued()
        some = select(value).where(predicate(value)).correlate(_entry, ListingRow).exists()
        return _stored()(db, lambda: some)

    return holds


def _changed(change: Any) -> Holds:
    def holds(db: Session, predicate: Predicate) -> Clause:
        moment = func.to_char(func.timezone("UTC", ChangeRow.at), 'YYYY-MM-DD"T"HH24:MI:SS')
        changes = select(ChangeRow.id).where(predicate(_bytewise(moment), _bytewise(moment)))
        return _stored()(db, lambda: change.in_(changes))

    return holds


def _level(db: Session, predicate: Predicate) -> Clause:
    types = db.execute(select(LabelRow.id, LabelRow.name).where(LabelRow.kind == "type"))
    levels = [(has_label([n]), level_of(name)) for n, name in types if level_of(name) != "dataset"]
    return predicate(case(*levels, else_="dataset") if levels else literal("dataset"))


def _topic(db: Session, predicate: Predicate) -> Clause:
    return _each("$.themes[*]")(db, lambda theme: predicate(case(dict(topics.CODES), value=theme)))


def _of_iso(name: str, kind: Kind, holds: Holds = lambda db, predicate: false()) -> Queryable:
    return Queryable(f"apiso:{name}", name, kind, holds, (f"apiso:{name}",))


def _text(name: str) -> Any:
    return _record[name].astext


def _bytewise(text: Any) -> Any:
    return cast(text, Text).collate("C")


def _days(first: Any, last: Any) -> Holds:
    return _stored(_bytewise(first + "T00:00:00"), _bytewise(last + "T23:59:59"))


_YEAR = func.lpad(_text("year"), 4, "0", type_=Text)
_DAY = func.substring(_text("date"), literal_column(r"'^\d{4}-\d\d-\d\d$'"), type_=Text)
_MONTH = func.substring(_text("date"), literal_column(r"'^\d{4}-\d\d$'"), type_=Text)
_DATE = func.coalesce(_DAY, _MONTH + "-01", _YEAR + "-01-01")
_HAS_PERIOD = _record.has_key("period_start") | _record.has_key("period_end")
_TIME = _days(
    case(
        (_HAS_PERIOD, func.coalesce(_text("period_start"), EARLIEST[:10])), else_=_YEAR + "-01-01"
    ),
    case((_HAS_PERIOD, func.coalesce(_text("period_end"), LATEST[:10])), else_=_YEAR + "-12-31"),
)

_LABELLED: dict[str, labels.Kind] = {"type": "type", "subtype": "subtype", "source": "source"}
_CSW = {
    "title": ("dc:title", "apiso:Title"),
    "alternative_title": ("dct:alternative", "apiso:AlternateTitle"),
    "abstract": ("dct:abstract", "dc:description", "apiso:Abstract"),
    "type": ("dc:type",),
    "scale": ("apiso:Denominator",),
    "language": ("dc:language", "apiso:ResourceLanguage"),
    "source": ("dc:source",),
    "publisher": ("dc:publisher", "apiso:OrganisationName"),
    "available_format": ("dc:format", "apiso:Format"),
    "lineage": ("apiso:Lineage",),
    "access_constraints": ("dc:rights",),
    "period_start": ("apiso:TempExtent_begin",),
    "period_end": ("apiso:TempExtent_end",),
}


def _of_field(field: Field) -> Queryable:
    value = _text(field.name)
    ways: dict[type, tuple[Kind, Holds]] = {
        str: ("text", _stored(value)),
        int: ("integer", _stored(cast(value, Numeric))),
        Decimal: ("number", _stored(cast(value, Numeric))),
        bool: (
            "boolean",
            _stored((value if field.default is None else _or_false(value)) == "true"),
        ),
        dt.date: ("date", _days(value, value)),
    }
    kind, holds = ways[field.kind]
    if field.name in ("year", "scale"):
        holds = _listed(getattr(ListingRow, field.name))
    name = STANDARD_NAMES.get(field.name, field.name)
    csw, label = _CSW.get(field.name, ()), _LABELLED.get(field.name)
    return Queryable(name, field.label, kind, holds, csw, label, paths=(f"$.{field.name}",))


def _or_false(value: Any) -> Any:
    return func.coalesce(value, "false")


def _list(
    name: str, title: str, paths: str, *csw: str, label: labels.Kind | None = None
) -> Queryable:
    places = tuple(paths.split())
    return Queryable(name, title, "text", _each(*places), csw, label, is_list=True, paths=places)


_CATNO = _listed(ListingRow.catno)
_IDENTIFIER = ("dc:identifier", "apiso:Identifier")
_MODIFIED = ("dct:modified", "apiso:Modified")
_ISSUED = ("dc:date", "apiso:PublicationDate")
_BOX = ("ows:BoundingBox", "apiso:BoundingBox")
_ANY_TEXT = ("csw:AnyText", "apiso:AnyText")
_PLACE = ("dct:spatial", "apiso:GeographicDescriptionCode")
_SUBJECT = ("dc:subject", "apiso:Subject")

QUERYABLES = (
    Queryable("id", "Catalogue number", "integer", _CATNO),
    Queryable("catno", "Catalogue number", "integer", _CATNO),
    Queryable("identifier", "Address of the entry's page", "text", _CATNO, _IDENTIFIER),
    Queryable("geometry", "Footprint", "geometry", _listed(ListingRow.area), _BOX),
    Queryable("anytext", "Words, as in the search box", "words", _CATNO, _ANY_TEXT),
    Queryable("time", "Period of the data, or else the year", "period", _TIME),
    Queryable("issued", "Day of publication", "date", _days(_DATE, _DATE), _ISSUED),
    Queryable("created", "Entered", "timestamp", _changed(_entry.entered)),
    Queryable("updated", "Last changed", "timestamp", _changed(_entry.changed), _MODIFIED),
    Queryable("level", "ISO hierarchy level", "text", _level, ("apiso:Type",)),
    _list("author", "Any author", "$.authors[*].name", "dc:creator", label="author"),
    _list("theme", "Any theme", "$.themes[*]", label="theme"),
    _list("keyword", "Any keyword", "$.keywords[*]"),
    _list("subject", "Any theme or keyword", "$.themes[*] $.keywords[*]", *_SUBJECT),
    _list("place", "Any place name", "$.places[*]", *_PLACE),
    _list("link", "Any link's address", "$.links[*].url", "dct:references", "dc:relation"),
    *(
        _list(
            name, field.label, " ".join(f"$.{name}[*].{p}" for p in field.parts) or f"$.{name}[*]"
        )
        for name, field in LIST_FIELDS.items()
        if field.group != "internal" and name not in ("themes", "keywords", "places")
    ),
    *(_of_field(field) for field in SINGLE_FIELDS.values() if field.group != "internal"),
)

# Harvesters that follow the ISO profile ask for these, also for those that no record here has.
ISO_QUERYABLES = (
    _of_iso("TopicCategory", "text", _topic),
    _of_iso("ResourceIdentifier", "text", _stored(literal("https://doi.org/") + _text("doi"))),
    *(_of_iso(name, "text") for name in ("ParentIdentifier", "ServiceType", "CRS")),
    *(_of_iso(name, "date") for name in ("CreationDate", "RevisionDate")),
)

_ALL = (*QUERYABLES, *ISO_QUERYABLES)
_BY_NAME = {
    **{name.partition(":")[2].lower(): each for each in _ALL for name in each.csw},
    **{name.lower(): each for each in _ALL for name in (each.name, *each.csw)},
}
_BY_NAME |= {f"{each.name}s": each for each in QUERYABLES if each.is_list}


def _of_own(field: OwnField) -> Queryable:
    value, path = stored_value(_record, field), f'$.own_values."{field.name}"[*]'
    if field.kind == "terms":
        return _list(field.name, field.heading, path, label=field.key)
    kind: Kind
    if field.kind == "number":
        kind, holds = "number", _stored(value)
    elif field.kind == "date":
        kind, holds = "date", _days(value, value)
    elif field.kind == "yes-no":
        kind, holds = "boolean", _stored(value == "yes")
    else:
        kind, holds = "text", _stored(value)
    return Queryable(field.name, field.heading, kind, holds, paths=(path,))


def own_queryables(db: Session) -> list[Queryable]:
    """The survey's own public fields."""
    return [_of_own(each) for each in own_fields(db, PUBLIC) if each.name not in _BY_NAME]


def is_built_in(name: str, kind: Kind) -> bool:
    """Whether a name stands for a built-in queryable of this kind."""
    found = _BY_NAME.get(_bare(name)) or _BY_NAME.get(_bare(name).rpartition(":")[2])
    return bool(found and found.kind == kind)


def _bare(name: str) -> str:
    return name.lower().removeprefix("properties.").rpartition("/")[2]


def queryable(name: str, db: Session | None = None) -> Queryable:
    """Find a queryable, or raise `BadInputError`.

    By any of its names, in any case and under any prefix, since clients choose their own.
    With `db`, the survey's own public fields are found too.
    """
    said = _bare(name)
    if found := _BY_NAME.get(said) or _BY_NAME.get(said.rpartition(":")[2]):
        return found
    for own in own_queryables(db) if db else ():
        if own.name == said:
            return own
    close = difflib.get_close_matches(said[:60], [each.name for each in QUERYABLES], 1)
    hint = f"; did you mean {close[0]}" if close else ""
    raise bad_filter(f"there is no queryable property {name[:60]!r}{hint}")
