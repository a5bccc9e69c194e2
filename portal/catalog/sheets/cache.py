"""The catalogue's sheet grids, kept in the database and cached in each process."""

from collections.abc import Mapping
from dataclasses import dataclass

import shapely
from sqlalchemy import text
from sqlalchemy.orm import Session

from sheets.grids import Grids
from sheets.sheet import Series, Sheet
from spatial.rectangle import Rectangle

_VERSION = "SELECT string_agg(version::text, '' ORDER BY id) FROM series"
# One statement, so that the version and the sheets are of the same moment.
_EVERYTHING = text(f"""
    SELECT ({_VERSION}),
           (SELECT json_agg(json_build_array(id, title, scale, credit) ORDER BY id) FROM series),
           (SELECT json_agg(json_build_array(
                number, series, id, name, aliases, bounds,
                CASE WHEN bounds IS NULL THEN encode(ST_AsBinary(geometry), 'hex') END
            )) FROM sheet)
""")


@dataclass(frozen=True, slots=True)
class _Cached:
    version: str
    grids: Grids
    numbers: Mapping[str, int]


_cached: _Cached | None = None
_LAST = "grids"
_CURRENT_VERSION = text(_VERSION)


def grids(db: Session) -> Grids:
    return _current(db).grids


def sheet_numbers(db: Session) -> Mapping[str, int]:
    """The number of each sheet's row, by `series:id`."""
    return _current(db).numbers


def number_of(db: Session, sheet: Sheet) -> int | None:
    """As of the grids that this session last asked for. None for a sheet that is not in them."""
    known = db.info.get(_LAST) or _current(db)
    return known.numbers[sheet.key] if known.grids.get(sheet.key) == sheet else None


def _current(db: Session) -> _Cached:
    global _cached
    cached = _cached
    if cached is None or cached.version != db.scalar(_CURRENT_VERSION):
        _cached = cached = _load(db)
    db.info[_LAST] = cached
    return cached


def _load(db: Session) -> _Cached:
    version, series, rows = db.execute(_EVERYTHING).one()
    sheets = {
        number: Sheet(
            series_id,
            sheet_id,
            Rectangle(*map(float, bounds)) if bounds else shapely.from_wkb(outline),
            name,
            tuple(aliases),
        )
        for number, series_id, sheet_id, name, aliases, bounds, outline in rows or ()
    }
    return _Cached(
        version,
        Grids((Series(*each) for each in series or ()), sheets.values()),
        {sheet.key: number for number, sheet in sheets.items()},
    )
