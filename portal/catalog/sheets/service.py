"""Changing the sheet grids: the one way to add a series, sheets or names."""

from collections.abc import Iterable
from typing import Any

import shapely
from sqlalchemy import delete, func, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.models import TallyRow
from portal.catalog.index.writer import count_new_sheets
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.sheets.cache import grids, sheet_numbers
from portal.catalog.sheets.models import SeriesRow, SheetRow
from sheets.grids import Grids
from sheets.sheet import Series, Sheet
from spatial.rectangle import Rectangle


def lock_sheets(db: Session) -> Grids:
    """The grids, which nobody else can change until the transaction ends. Readers carry on."""
    # Waiting for an import here, and not at the next lock, lets staff save meanwhile.
    acquire_lock(db, Lock.IMPORT)
    acquire_lock(db, Lock.SHEETS)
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
        new.append(sheet)
    if renamed:
        db.execute(update(SheetRow), renamed)
    if reshaped:
        db.execute(delete(SheetRow).where(SheetRow.number == func.any(reshaped)))
        db.execute(
            delete(TallyRow).where(facet_counts.among(list(map(count_keys.sheet, reshaped))))
        )
    if new:
        db.execute(insert(SheetRow), [_row(sheet) for sheet in new])
        count_new_sheets(db, new)


def _names(sheet: Sheet) -> dict[str, Any]:
    return {"name": sheet.name, "aliases": list(sheet.aliases)}


def _row(sheet: Sheet) -> dict[str, Any]:
    return _names(sheet) | {
        "series": sheet.series,
        "id": sheet.id,
        "bounds": list(sheet.shape.bounds) if isinstance(sheet.shape, Rectangle) else None,
        "geometry": f"SRID=4326;{shapely.to_wkt(sheet.geometry, rounding_precision=-1)}",
    }
