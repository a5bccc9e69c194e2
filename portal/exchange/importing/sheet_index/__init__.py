"""Loading a survey's own sheet index: a new series, or names and aliases for an existing one."""

import re
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from portal.catalog.sheets.service import add_sheets, lock_sheets, replace_series
from portal.core.errors import BadInputError
from portal.exchange.importing.sheet_index.merging import merge
from portal.exchange.importing.sheet_index.reading import (
    Index,
    IndexColumns,
    SheetIndexError,
    read_index,
)
from sheets.grids import Grids
from sheets.sheet import Series, Sheet

__all__ = ["IndexColumns", "Loaded", "SheetIndexError", "load_index", "read_index"]

_SERIES_ID = re.compile(r"[a-z][a-z0-9-]{0,39}")


@dataclass(frozen=True, slots=True)
class Loaded:
    """What loading an index changed."""

    series: Series
    added: list[Sheet]
    changed: list[Sheet]
    unchanged: list[Sheet]
    removed: int = 0
    # The ids that rows gave to sheets which have others, each with the id that was kept.
    other_ids: tuple[tuple[str, str], ...] = ()


def load_index(
    db: Session, index: Index, given: Series, *, take_shapes: bool = False, anew: bool = False
) -> Loaded:
    """Loads a sheet index.

    Load all of an index or none of it. The caller commits.

    What `given` leaves empty is kept. With `anew`, the index takes the place of the series.
    """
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
    if take_shapes and not anew and series.id in grids.rules:
        raise BadInputError(
            f"The sheets of {series.id} follow from a rule. Leave out --shapes to load only names, "
            "or give --replace to use this index instead of the rule.",
            "shapes",
        )
    is_new = anew or series.id not in grids.series
    sheets, other_ids = merge(
        index, Grids([], []) if is_new else grids, series.id, take_shapes=take_shapes or is_new
    )
    (replace_series if anew else add_sheets)(db, series, sheets)
    pairs = [(sheet, grids.get(sheet.key)) for sheet in sheets]
    kept = sum(before is not None for _sheet, before in pairs)
    return Loaded(
        series,
        added=[sheet for sheet, before in pairs if before is None],
        changed=[sheet for sheet, before in pairs if before not in (None, sheet)],
        unchanged=[sheet for sheet, before in pairs if before == sheet],
        removed=len(grids.lazily(series.id)) - kept if anew and series.id in grids.series else 0,
        other_ids=tuple(other_ids),
    )
