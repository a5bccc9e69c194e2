"""The catalogue's sheet grids, kept in the database and cached in each process."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import shapely
from sqlalchemy import delete, func, text, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.store.models.sheets import SeriesRow, SheetRow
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


def grids(db: Session) -> Grids:
    return _current(db).grids


def sheet_numbers(db: Session) -> Mapping[str, int]:
    """The number of each sheet's row, by `series:id`."""
    return _current(db).numbers


def lock_sheets(db: Session) -> Grids:
    """The grids, which nobody else can change until the transaction ends. Readers carry on."""
    db.execute(text("LOCK TABLE series IN SHARE ROW EXCLUSIVE MODE"))
    return grids(db)


def add_sheets(db: Session, series: Series, sheets: Iterable[Sheet]) -> None:
    """Store a series and sheets of it, in place of any with the same ids. The caller commits."""
    before, numbers = lock_sheets(db), sheet_numbers(db)
    changed = [sheet for sheet in sheets if sheet != before.get(sheet.key)]
    if not changed and series == before.series.get(series.id):
        return
    facts = {"title": series.title, "scale": series.scale, "credit": series.credit}
    db.execute(
        insert(SeriesRow)
        .values(id=series.id, **facts)
        .on_conflict_do_update(
            index_elements=["id"], set_=facts | {"version": func.gen_random_uuid()}
        )
    )
    renamed, reshaped, new = [], [], []
    for sheet in changed:
        old = before.get(sheet.key)
        if old and old.shape == sheet.shape:
            renamed.append({"number": numbers[sheet.key], **_names(sheet)})
            continue
        if old:
            reshaped.append(numbers[sheet.key])
        new.append(_row(sheet))
    if renamed:
        db.execute(update(SheetRow), renamed)
    if reshaped:
        db.execute(delete(SheetRow).where(SheetRow.number == func.any(reshaped)))
    if new:
        db.execute(insert(SheetRow), new)


def _names(sheet: Sheet) -> dict[str, Any]:
    return {"name": sheet.name, "aliases": list(sheet.aliases)}


def _row(sheet: Sheet) -> dict[str, Any]:
    return _names(sheet) | {
        "series": sheet.series,
        "id": sheet.id,
        "bounds": list(sheet.shape.bounds) if isinstance(sheet.shape, Rectangle) else None,
        "geometry": f"SRID=4326;{shapely.to_wkt(sheet.geometry, rounding_precision=-1)}",
    }


def _current(db: Session) -> _Cached:
    global _cached
    cached = _cached
    if cached is None or cached.version != db.scalar(text(_VERSION)):
        _cached = cached = _load(db)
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
