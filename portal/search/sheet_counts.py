"""How many matches each sheet has, for shading the grid."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from sqlalchemy import and_, func, select
from sqlalchemy.orm import Session

from portal.catalog.index import facet_counts
from portal.catalog.index.labels import common_words
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.sheets.cache import sheet_numbers
from portal.catalog.viewer import PUBLIC, Viewer
from portal.catalog.visibility import sees_only_published
from portal.core.db.binary import IN_BINARY
from portal.search.compiled_query import CompiledQuery
from portal.search.count_planner import sole_labels, sole_stem
from portal.search.query import Query
from portal.search.sql import Clause
from sheets.sheet import Sheet
from spatial.antimeridian import enclose
from spatial.counting import OverlapFinder
from spatial.local import LOCAL, local_pairs

_AT_A_TIME = 4000


def sheet_counts(
    db: Session, query: Query, viewer: Viewer, sheets: Iterable[Sheet], *, local: bool = False
) -> dict[str, int]:
    """What a click on each sheet would find, by `series:id`. The query's own place is ignored.

    With `local`, entries of wider areas do not count.
    """
    listed = list(sheets)
    counts: dict[str, int] = {}
    filters = replace(query.anywhere(), sort="fit")
    numbers = sheet_numbers(db)
    # Series by rule and large series have no stored counts.
    numbered = [sheet for sheet in listed if sheet.key in numbers]
    if numbered and sees_only_published(viewer, query.statuses):
        stored = _tallied(db, replace(filters, statuses=()), numbered, local) or []
        counts.update(zip((sheet.key for sheet in numbered), stored, strict=False))
    if rest := [sheet for sheet in listed if sheet.key not in counts]:
        around = enclose(sheet.rectangle for sheet in rest)
        nearby = replace(filters, bbox=around, relation="intersects", match="rectangle")
        found = _count_afresh(db, rest, CompiledQuery(db, nearby, viewer).all_matches, local)
        counts.update(zip((sheet.key for sheet in rest), found, strict=True))
    return {sheet.key: counts[sheet.key] for sheet in listed}


def _tallied(db: Session, query: Query, sheets: Sequence[Sheet], local: bool) -> list[int] | None:
    if query == Query():
        return facet_counts.tallied(db, sheets, local)
    if (labels := sole_labels(db, query)) is not None:
        return facet_counts.tallied_with(db, sheets, labels, local)
    stem = sole_stem(CompiledQuery(db, query, PUBLIC))
    if stem and common_words(db).get(stem):
        return facet_counts.tallied_for(db, sheets, stem, local)
    return None


def _count_afresh(db: Session, sheets: Sequence[Sheet], matches: Clause, local: bool) -> list[int]:
    finder = OverlapFinder(sheet.shape for sheet in sheets)
    if local:
        matches &= ListingRow.area <= max(sheet.rectangle.area for sheet in sheets) / LOCAL
    edges = ListingRow.west, ListingRow.south, ListingRow.east, ListingRow.north
    is_box = and_(ListingRow.boxy, ListingRow.west < ListingRow.east)
    boxes = select(*edges, func.count()).where(matches, is_box)
    shapes = select(func.ST_AsBinary(EntryRow.geometry), func.ST_AsBinary(EntryRow.marks), 1)
    shapes = shapes.join_from(ListingRow, EntryRow, EntryRow.catno == ListingRow.catno)
    counts = np.zeros(len(sheets))
    for chosen, pairs, geometries in [
        (boxes.group_by(*edges), finder.of_boxes, _boxes),
        (shapes.where(matches, ~is_box), finder.of_shapes, _shapes),
    ]:
        for rows in db.execute(chosen, execution_options=IN_BINARY).partitions(_AT_A_TIME):
            found = pairs([row[:-1] for row in rows])
            footprint, sheet = local_pairs(finder, geometries(rows), found) if local else found
            counts += np.bincount(
                sheet, np.array([row[-1] for row in rows])[footprint], len(sheets)
            )
    return [int(count) for count in counts]


def _boxes(rows: Sequence[Sequence[Any]]) -> Any:
    return shapely.box(*np.array([row[:4] for row in rows], float).T)


def _shapes(rows: Sequence[Sequence[Any]]) -> Any:
    return shapely.from_wkb(np.array([row[0] for row in rows], object))
