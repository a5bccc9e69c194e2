"""The properties of a STAC item, to filter and sort by. Its times follow the STAC writer."""

from dataclasses import replace
from typing import Any

from sqlalchemy import Text, case, cast, exists, false, func, literal, select
from sqlalchemy.orm import Session, aliased

from portal.catalog.index.models import ListingRow
from portal.catalog.models import ChangeRow, EntryRow
from portal.formats.stac import mapping
from portal.search.conditions.queryables import Holds, Queryable, own_queryables, queryable
from portal.search.keyset_paging import SORTABLES

COLLECTION = "catalog"
# STAC's common metadata that no entry has. Clients ask every API for these, and for extensions'.
ABSENT = ("platform", "instruments", "constellation", "mission", "gsd")

_entry = aliased(EntryRow)
_SAME = _entry.catno == ListingRow.catno


def _moment(change: Any, pattern: str = 'YYYY-MM-DD"T"HH24:MI:SS') -> Any:
    written = func.to_char(func.timezone("UTC", ChangeRow.at), pattern, type_=Text)
    return select(written).where(ChangeRow.id == change).correlate(_entry).scalar_subquery()


def _time(day: Any, time: str) -> Any:
    return cast(func.coalesce(cast(day, Text) + time, _moment(_entry.entered)), Text).collate("C")


_FIRST, _LAST = (_entry.record[name].astext for name in ("period_start", "period_end"))
_YEAR = func.lpad(func.nullif(_entry.record["year"].astext, "0"), 4, "0", type_=Text)
_UNTIL_NOW = case(
    (_FIRST.is_not(None), func.greatest(_FIRST, _moment(_entry.changed, "YYYY-MM-DD")))
)
_START = _time(func.coalesce(_FIRST, _LAST, _YEAR + "-01-01"), "T00:00:00")
_END = _time(func.coalesce(_LAST, _UNTIL_NOW, _YEAR + "-12-31"), "T23:59:59")


def _spanning(start: Any, end: Any) -> Holds:
    return lambda db, test: exists().where(_SAME, test(start, end)).correlate(ListingRow)


def _plain(value: Any) -> Holds:
    return lambda db, test: test(value)


def _as(name: str, own_name: str = "") -> Queryable:
    return replace(queryable(own_name or name), name=name)


_TIMES = {"datetime": _START, "start_datetime": _START, "end_datetime": _END}
_STANDARD = (
    Queryable("id", "Catalogue number", "text", _plain(cast(ListingRow.catno, Text))),
    Queryable("collection", "Collection", "text", _plain(literal(COLLECTION))),
    Queryable("datetime", "Any moment of the item's time", "timestamp", _spanning(_START, _END)),
    Queryable("start_datetime", "Start of the item's time", "timestamp", _spanning(_START, _START)),
    Queryable("end_datetime", "End of the item's time", "timestamp", _spanning(_END, _END)),
    *map(_as, ("geometry", "title", "description", "keywords", "license", "created", "updated")),
    _as("sci:doi", "doi"),
)
_BY_NAME = {each.name: each for each in _STANDARD}
_PREFIXED = ("catno", "authors", *mapping.OWN_FIELDS)

STAC_SORTABLES: dict[str, Any] = SORTABLES | {
    name: select(value).where(_SAME).correlate(ListingRow).scalar_subquery()
    for name, value in (_TIMES | {"created": _moment(_entry.entered)}).items()
}


def stac_queryables(db: Session) -> list[Queryable]:
    """The properties that items show, and the survey's own public fields."""
    prefixed = [_as(mapping.PREFIX + name, name) for name in _PREFIXED]
    own = [replace(each, name=mapping.PREFIX + each.name) for each in own_queryables(db)]
    return [*_STANDARD, *prefixed, *own]


def stac_queryable(name: str, db: Session) -> Queryable:
    """Find a property by STAC's name or the OGC API's. Those of other extensions are null."""
    said = name.removeprefix("properties.")
    if said in _BY_NAME:
        return _BY_NAME[said]
    if said.startswith(mapping.PREFIX):
        return queryable(said.removeprefix(mapping.PREFIX), db)
    if ":" in said or said in ABSENT:
        return Queryable(said, said, "text", lambda db, test: false())
    return queryable(said, db)
