"""Changing the sheet grids: the one way to add, rename or remove sheets and series."""

from collections.abc import Iterable, Sequence
from typing import Any

import shapely
from sqlalchemy import ColumnElement, delete, func, select, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.models import TallyRow
from portal.catalog.index.writer import count_new_sheets
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.sheets import packed_files
from portal.catalog.sheets.cache import MAX_LISTED, NAMES, grids
from portal.catalog.sheets.models import SeriesRow, SheetRow
from portal.core.db.bulk_copy import copy_rows
from sheets.grids import Grids, builtin
from sheets.sheet import Series, Sheet
from spatial.rectangle import Rectangle

_COLUMNS = ("series", "id", "name", "aliases", "bounds", "geometry")
_RENAME = text("UPDATE sheet SET name = :name, aliases = :aliases WHERE series = :of AND id = :id")


def lock_sheets(db: Session) -> Grids:
    """Lock the grids against other writers until the transaction ends, and return them."""
    # Waiting for an import here, and not at the next lock, lets staff save meanwhile.
    acquire_lock(db, Lock.IMPORT)
    acquire_lock(db, Lock.SHEETS)
    return grids(db)


def add_sheets(db: Session, series: Series, sheets: Iterable[Sheet]) -> None:
    """Store a series and sheets of it, in place of any with the same ids. The caller commits."""
    before = lock_sheets(db)
    pairs = [(sheet, old) for sheet in sheets if sheet != (old := before.get(sheet.key))]
    if not pairs and series == before.series.get(series.id):
        return
    if series.id in before.rules:
        stored_as = series.id + NAMES
        _delete_sheets(db, stored_as, SheetRow.id == func.any([sheet.id for sheet, _ in pairs]))
        _store(db, series, stored_as, [sheet for sheet, _ in pairs])
        return
    renamed = [
        {"of": series.id, "id": sheet.id, "name": sheet.name, "aliases": list(sheet.aliases)}
        for sheet, old in pairs
        if old and old.shape == sheet.shape
    ]
    if renamed:
        db.execute(_RENAME, renamed)
    if reshaped := [sheet.id for sheet, old in pairs if old and old.shape != sheet.shape]:
        _delete_sheets(db, series.id, SheetRow.id == func.any(reshaped))
    new = [sheet for sheet, old in pairs if not old or old.shape != sheet.shape]
    _store(db, series, series.id, new)
    _count(db, series, new)


def replace_series(db: Session, series: Series, sheets: Sequence[Sheet]) -> None:
    """Store a series with these sheets and no others. The caller commits."""
    lock_sheets(db)
    _delete_series(db, series.id)
    _store(db, series, series.id, sheets)
    _count(db, series, sheets)


def remove_series(db: Session, series_id: str) -> None:
    """Remove a loaded series, or put a built-in one back as it came. The caller commits."""
    if series_id in lock_sheets(db).tables:
        packed_files.discard(series_id)
    supplied = builtin()
    if series_id in supplied.series and series_id not in supplied.rules:
        replace_series(db, supplied.series[series_id], supplied.sheets(series_id))
    else:
        _delete_series(db, series_id)


def _store(db: Session, series: Series, stored_as: str, sheets: Sequence[Sheet]) -> None:
    facts = {"title": series.title, "scale": series.scale, "credit": series.credit}
    db.execute(
        insert(SeriesRow)
        .values(id=stored_as, **facts)
        .on_conflict_do_update(
            index_elements=["id"], set_=facts | {"version": func.gen_random_uuid()}
        )
    )
    copy_rows(db, "sheet", _COLUMNS, (_row(stored_as, sheet) for sheet in sheets))


def _count(db: Session, series: Series, new: Sequence[Sheet]) -> None:
    """Store the counts of new sheets, unless their series is too large to have any."""
    numbers = db.scalars(select(SheetRow.number).where(SheetRow.series == series.id)).all()
    if len(numbers) > MAX_LISTED:
        _delete_counts(db, numbers)
        db.execute(text("ANALYZE sheet"))
    elif new:
        count_new_sheets(db, new)


def _delete_series(db: Session, series_id: str) -> None:
    for stored_as in (series_id, series_id + NAMES):
        _delete_sheets(db, stored_as)
        db.execute(delete(SeriesRow).where(SeriesRow.id == stored_as))


def _delete_sheets(db: Session, stored_as: str, *only: ColumnElement[bool]) -> None:
    gone = delete(SheetRow).where(SheetRow.series == stored_as, *only).returning(SheetRow.number)
    _delete_counts(db, db.scalars(gone, execution_options={"synchronize_session": False}).all())


def _delete_counts(db: Session, numbers: Sequence[int]) -> None:
    names = [count_keys.sheet(number, local) for number in numbers for local in (False, True)]
    db.execute(delete(TallyRow).where(facet_counts.among(names)))


def _row(stored_as: str, sheet: Sheet) -> tuple[Any, ...]:
    """Return the values of `_COLUMNS`."""
    bounds = list(map(float, sheet.shape.bounds)) if isinstance(sheet.shape, Rectangle) else None
    outline = shapely.to_wkb(shapely.set_srid(sheet.geometry, 4326), hex=True, include_srid=True)
    return stored_as, sheet.id, sheet.name, list(sheet.aliases), bounds, outline
