"""Loading a survey's own sheet index: a new series, or names and aliases for an existing one."""

import re
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from portal.catalog.sheets.service import add_sheets, lock_sheets
from portal.core.errors import BadInputError
from portal.exchange.importing.sheet_index.merging import merge
from portal.exchange.importing.sheet_index.reading import (
    Index,
    IndexColumns,
    SheetIndexError,
    read_index,
)
from sheets.sheet import Series, Sheet

__all__ = ["IndexColumns", "Loaded", "SheetIndexError", "load_index", "read_index"]

_SERIES_ID = re.compile(r"[a-z][a-z0-9-]{0,39}")


@dataclass(frozen=True, slots=True)
class Loaded:
    series: Series
    added: list[Sheet]
    changed: list[Sheet]
    unchanged: list[Sheet]


def load_index(db: Session, index: Index, given: Series, *, take_shapes: bool = False) -> Loaded:
    """All of the index or none of it. What `given` leaves empty is kept. The caller commits."""
    given = replace(given, id=given.id.strip().lower())
    if not _SERIES_ID.fullmatch(given.id):
        raise BadInputError(
            "A series id is a letter, then up to 39 letters, digits and hyphens: fr-250k.", "series"
        )
    grids = lock_sheets(db)
    old = grids.series.get(given.id, Series(given.id, given.id, index.scale))
    series = Series(
        given.id, given.title or old.title, given.scale or old.scale, given.credit or old.credit
    )
    sheets = merge(
        index, grids, series.id, take_shapes=take_shapes or series.id not in grids.series
    )
    add_sheets(db, series, sheets)
    return Loaded(
        series,
        added=[sheet for sheet in sheets if grids.get(sheet.key) is None],
        changed=[sheet for sheet in sheets if grids.get(sheet.key) not in (None, sheet)],
        unchanged=[sheet for sheet in sheets if grids.get(sheet.key) == sheet],
    )
