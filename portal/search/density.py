"""Where the matches of a search lie, counted in the cells of a square grid."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import case, func, select
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys
from portal.catalog.index.models import ListingRow, TallyRow
from portal.catalog.viewer import PUBLIC, Viewer
from portal.catalog.visibility import sees_only_published, visible
from portal.search.compiled_query import CompiledQuery
from portal.search.query import Query
from portal.search.sql import Clause
from spatial.rectangle import Rectangle

# A footprint with the area of more cells than this lies in no one place, and is left out.
WIDEST = 100
# Degrees. Cells of this size or more are added up from the stored counts, where those apply.
TALLIED_STEP = 2


class Cluster(NamedTuple):
    """The matches in one cell, and their mean position."""

    longitude: float
    latitude: float
    entries: int


def density(
    db: Session, query: Query, viewer: Viewer, view: Rectangle, step: float
) -> list[Cluster]:
    """The matches in a view, in cells of `step` degrees. The query's own place is ignored."""
    filters = replace(query.anywhere(), sort="fit")
    is_wide = ListingRow.area > WIDEST * step**2
    if filters == Query() and step >= TALLIED_STEP and sees_only_published(viewer, ()):
        found = _tallied(db, is_wide, step)
    else:
        nearby = replace(filters, bbox=view, relation="intersects", match="rectangle")
        found = _scanned(db, CompiledQuery(db, nearby, viewer).all_matches & ~is_wide, step)
    return sorted(
        each
        for each in found
        if view.south <= each.latitude <= view.north
        and (each.longitude - view.west) % 360 <= view.width
    )


def _scanned(db: Session, matches: Clause, step: float) -> list[Cluster]:
    """Each match counts at the middle of its bounding rectangle."""
    row = ListingRow
    middle = (row.west + row.east) / 2
    across = case((row.west <= row.east, middle), (middle > 0, middle - 180), else_=middle + 180)
    placed = select(across.label("x"), ((row.south + row.north) / 2).label("y")).where(matches)
    x, y = placed.subquery().c
    cells = select(func.avg(x), func.avg(y), func.count())
    rows = db.execute(cells.group_by(func.floor(x / step), func.floor(y / step)))
    return [Cluster(*each) for each in rows]


def _tallied(db: Session, is_wide: Clause, step: float) -> list[Cluster]:
    """Each entry counts in the middle of the half degree that the index keeps it under."""
    stored = select(TallyRow.scope, func.sum(TallyRow.entries)).group_by(TallyRow.scope)
    is_cell = (TallyRow.scope >= count_keys.cell(0, 0)) & (TallyRow.scope < count_keys.cell(999, 0))
    counts = Counter({count_keys.cell_of(key): n for key, n in db.execute(stored.where(is_cell))})
    cell = ListingRow.cell_column, ListingRow.cell_row
    wide = select(*cell, func.count()).where(is_wide, visible(PUBLIC)).group_by(*cell)
    counts -= Counter({(column or 0, row or 0): n for column, row, n in db.execute(wide)})

    half = 0.5 / count_keys.CELLS_A_DEGREE
    sums: dict[tuple[float, float], tuple[float, float, int]] = {}
    for (column, row), entries in counts.items():
        west, south = count_keys.corner_of(column, row)
        x, y = min(west + half, 180), min(south + half, 90)
        xs, ys, before = sums.get(key := (x // step, y // step), (0, 0, 0))
        sums[key] = (xs + x * entries, ys + y * entries, before + entries)
    return [Cluster(xs / entries, ys / entries, entries) for xs, ys, entries in sums.values()]
