"""The catalogue's sheet grids, kept in the database and cached in each process."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import shapely
from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.catalog.sheets import packed_files
from sheets import australia, world
from sheets.grids import RULES, Grids
from sheets.packed import PackedTable
from sheets.sheet import Series, Sheet
from sheets.tables import SheetTable
from spatial.rectangle import Rectangle

# A stored series of up to so many sheets is held as objects, and its counts are stored.
MAX_LISTED = 5000
# The names loaded over a series by rule are stored under its id with this ending. No survey's own
# id can have it, so an own series that was there before a built-in one keeps its id.
NAMES = "+names"

_VERSION = "SELECT string_agg(version::text, '' ORDER BY id) FROM series"
_SHEET = """series, id, name, aliases, bounds,
            CASE WHEN bounds IS NULL THEN encode(ST_AsBinary(geometry), 'hex') END"""
# One statement, so that the version and the sheets are of the same moment.
_LISTED = text(f"""
    WITH each AS MATERIALIZED (
        SELECT *, id NOT LIKE '%{NAMES}' AND NOT EXISTS (
            SELECT FROM sheet WHERE sheet.series = series.id ORDER BY sheet.id OFFSET {MAX_LISTED}
        ) AS is_listed FROM series
    )
    SELECT ({_VERSION}),
           (SELECT json_agg(json_build_array(is_listed, version, id, title, scale, credit))
            FROM each),
           (SELECT json_agg(json_build_array(number, {_SHEET})) FROM sheet
            WHERE series = ANY(ARRAY(SELECT id FROM each WHERE is_listed)))
""")
_OF_VERSION = text(f"""
    SELECT {_SHEET} FROM sheet
    WHERE series = (SELECT id FROM series WHERE version = CAST(:version AS uuid))
""")


@dataclass(frozen=True, slots=True)
class _Cached:
    version: str
    grids: Grids
    numbers: Mapping[str, int]


class _SeriesChangedError(Exception):
    """Someone changed a series between two statements that read it."""


_cached: _Cached | None = None
_LAST = "grids"
_CURRENT_VERSION = text(_VERSION)


def grids(db: Session) -> Grids:
    """The current sheet grids, from the cache unless they have changed."""
    return _current(db).grids


def last_grids(db: Session) -> Grids:
    """The grids that this session last read, without asking whether they have changed since."""
    known: _Cached = db.info.get(_LAST) or _current(db)
    return known.grids


def sheet_numbers(db: Session) -> Mapping[str, int]:
    """Return the number under which a sheet's counts are stored, by `series:id`.

    Series by rule and large series have no stored counts, and so no numbers.
    """
    return _current(db).numbers


def number_of(db: Session, sheet: Sheet) -> int | None:
    """A sheet's row number in the grids that this session last read; None if it is not there."""
    known = db.info.get(_LAST) or _current(db)
    number = known.numbers.get(sheet.key)
    return number if number and known.grids.get(sheet.key) == sheet else None


def _current(db: Session) -> _Cached:
    global _cached
    cached = _cached
    if cached is None or cached.version != db.scalar(_CURRENT_VERSION):
        try:
            _cached = cached = _load(db)
        except _SeriesChangedError:
            return _current(db)
    db.info[_LAST] = cached
    return cached


def _load(db: Session) -> _Cached:
    version, stored, rows = db.execute(_LISTED).one()
    sheets = {number: _sheet(*row) for number, *row in rows or ()}
    series, packed = {}, {}
    for is_listed, its_version, name, *facts in stored or ():
        series[name] = Series(name.removesuffix(NAMES), *facts)
        if not is_listed:
            packed[name] = _packed(db, series[name], its_version)
    tables: list[SheetTable] = [table for name, table in packed.items() if NAMES not in name]
    for built_in, rule in RULES.items():
        if built_in.id not in series:
            names = built_in.id + NAMES
            tables.append(rule(series.get(names, built_in), packed.get(names)))
    own = [each for name, each in series.items() if NAMES not in name]
    known = Grids(own, sheets.values(), tables)
    numbers = {sheet.key: number for number, sheet in sheets.items()}
    # The world's sheets over Australia are Australia's own, and share their counts.
    for sheet in (each for each in known.listed if each.series == australia.MILLION):
        twin = known.get(f"{world.WORLD.id}:{sheet.id}")
        if twin and twin.shape == sheet.shape:
            numbers.setdefault(twin.key, numbers[sheet.key])
    return _Cached(version, known, numbers)


def _packed(db: Session, series: Series, version: str) -> PackedTable:
    def sheets() -> Iterator[Sheet]:
        for _stored_as, *row in db.execute(_OF_VERSION, {"version": version}):
            yield _sheet(series.id, *row)
        if version not in db.scalar(_CURRENT_VERSION):
            raise _SeriesChangedError

    return packed_files.table(series, version, sheets)


def _sheet(*row: Any) -> Sheet:
    series, sheet_id, name, aliases, bounds, outline = row
    shape = Rectangle(*map(float, bounds)) if bounds else shapely.from_wkb(outline)
    return Sheet(series, sheet_id, shape, name, tuple(aliases))
