"""Exports a sheet series with a search's counts or coverage. Its place picks the sheets."""

from typing import Any
from urllib.parse import quote

import numpy as np
import pyarrow as pa
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError
from portal.exchange.exporting import rows
from portal.exchange.exporting.batch import Batch
from portal.exchange.exporting.coverage import Coverage, measure
from portal.exchange.exporting.request import series_named
from portal.search.query import Query
from portal.search.sheet_counts import sheet_counts
from sheets.sheet import Sheet
from spatial.rectangle import WORLD

# Of a series by rule, one file or page takes at most so many sheets.
MAX_BY_RULE = 5000

_SHEET_COLUMNS = dict.fromkeys(("sheet", "series", "id", "name", "address"), pa.string())
GRID_COLUMNS = pa.schema(_SHEET_COLUMNS | {"entries": pa.int32()})
COVERAGE_COLUMNS = pa.schema(
    _SHEET_COLUMNS | {"entries": pa.int32(), "covered": pa.float64(), "newest": pa.int32()}
)


def sheets_of(db: Session, query: Query, series: str) -> list[Sheet]:
    """The sheets of a series that overlap every place in the query."""
    known = grids(db)
    series = series_named(known, series).id
    place = query.regions[0].geometry if query.regions else WORLD
    if series in known.rules and known.count_around(place, series) > MAX_BY_RULE:
        message = _("The view holds over %(most)d sheets. Zoom in.", most=MAX_BY_RULE)
        raise BadInputError(message, "series")
    if not query.regions:
        return known.sheets(series)
    sheets = known.overlapping(place, series)
    for region in query.regions[1:]:
        inside = {sheet.key for sheet in known.overlapping(region.geometry, series)}
        sheets = [sheet for sheet in sheets if sheet.key in inside]
    return sheets


def coverage(db: Session, query: Query, viewer: Viewer, series: str) -> list[Coverage]:
    """The coverage of each of the query's sheets."""
    return measure(sheets_of(db, query, series), rows.footprints(db, query.anywhere(), viewer))


def grid_batch(db: Session, query: Query, viewer: Viewer, series: str, site_url: str) -> Batch:
    """The query's sheets as features, with their counts of entries."""
    sheets = sheets_of(db, query, series)
    counts = sheet_counts(db, query, viewer, sheets)
    return _batch(sheets, site_url, GRID_COLUMNS, [counts.get(sheet.key, 0) for sheet in sheets])


def coverage_batch(db: Session, query: Query, viewer: Viewer, series: str, site_url: str) -> Batch:
    """The query's sheets as features, with their coverage."""
    found = coverage(db, query, viewer, series)
    figures = ([getattr(each, name) for each in found] for name in COVERAGE_COLUMNS.names[-3:])
    return _batch([each.sheet for each in found], site_url, COVERAGE_COLUMNS, *figures)


def _batch(sheets: list[Sheet], site_url: str, schema: Any, *figures: list[Any]) -> Batch:
    names = [[getattr(s, name) for s in sheets] for name in ("key", "series", "id", "name")]
    addresses = [f"{site_url}/sheets/{s.series}/{quote(s.id, safe='')}" for s in sheets]
    table = pa.table([*names, addresses, *figures], schema=schema)
    return Batch.of(table, np.array([sheet.geometry for sheet in sheets], dtype=object))
