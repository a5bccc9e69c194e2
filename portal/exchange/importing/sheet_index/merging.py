"""What the sheets of a series become once an index is laid over them."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from portal.exchange.importing.sheet_index.reading import Index, IndexRow, SheetIndexError
from sheets import spelling
from sheets.errors import SheetError
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.footprint import as_rectangle
from spatial.rectangle import Rectangle

# Degrees (about 10 cm) to which shapes are snapped, which closes gaps and removes slivers.
SNAP = 1e-6
# Shared area over joint area, from which two shapes are the same sheet.
SAME = 0.9


def merge(
    index: Index, grids: Grids, series: str, *, take_shapes: bool
) -> tuple[list[Sheet], list[tuple[str, str]]]:
    """Return each sheet that the index speaks of, and the ids it gives that were not taken.

    Without `take_shapes`, only names and aliases change.
    """
    merged: dict[str, Sheet] = {}
    faults, other_ids = [], []
    for row in _whole_sheets(index.rows):
        try:
            old = _by_id(row, grids, series) if series in grids.series else None
            if series in grids.series and not old:
                old = _by_place_or_name(row, grids, series)
                other_ids += [(row.id, old.id)] if old and row.id else []
            if old:
                sheet = _renamed(merged.get(old.id, old), row)
                if take_shapes and row.area and not _is_as_before(old, row.area):
                    sheet = replace(sheet, shape=_shape(row.area))
            elif take_shapes and row.area:
                sheet = _new(row, row.area, series)
                if sheet.id in merged or grids.get(sheet.key):
                    raise SheetError(f"another sheet has the id {sheet.id}")
            else:
                raise SheetError(_unmatched(row, grids, series))
        except SheetError as error:
            faults.append(f"{row.place}: {error}")
        else:
            merged[sheet.id] = sheet
    if faults:
        raise SheetIndexError(index.file, faults)
    return list(merged.values()), other_ids


def _whole_sheets(rows: Iterable[IndexRow]) -> list[IndexRow]:
    """Rows with the same id are pieces or editions of one sheet."""
    groups: dict[tuple[str, ...], list[IndexRow]] = {}
    for row in rows:
        groups.setdefault(tuple(spelling.tokens(row.id or row.name)), []).append(row)
    joined = []
    for group in groups.values():
        name, *others = [row.name for row in group if row.name] or [""]
        aliases = (*others, *(alias for row in group for alias in row.aliases))
        pieces = [row.area for row in group if row.area]
        area = pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)
        joined.append(replace(group[0], name=name, aliases=aliases, area=area))
    areas = np.array([row.area for row in joined], object)
    snapped = shapely.simplify(shapely.set_precision(shapely.set_precision(areas, SNAP), 0), 0)
    return [replace(row, area=area or None) for row, area in zip(joined, snapped, strict=True)]


def _by_id(row: IndexRow, grids: Grids, series: str) -> Sheet | None:
    if series in grids.rules:
        return next(iter(grids.numbered(row.id, [series])), None)
    if exact := grids.get(f"{series}:{_safe_id(row.id)}"):
        return exact
    for sheet in grids.names.called(row.id, [series]):
        if spelling.without_zeros(row.id) in spelling.keys(sheet.id) and _same_parts(
            row.id, sheet.id
        ):
            return sheet
    return None


def _by_place_or_name(row: IndexRow, grids: Grids, series: str) -> Sheet | None:
    if row.area:
        for sheet in grids.overlapping(row.area, series):
            if _likeness(sheet.geometry, row.area) >= SAME:
                return sheet
    named = grids.names.called(row.name, [series])
    if len(named) == 1 and not (row.id and row.area):
        return named[0]
    return None


def _same_parts(first: str, second: str) -> bool:
    """False for 1-11 and 11-1. An id that is run together, such as SH548, has no parts."""
    one, other = ([word.lstrip("0") for word in spelling.tokens(text)] for text in (first, second))
    return len(one) != len(other) or one == other


def _renamed(sheet: Sheet, row: IndexRow) -> Sheet:
    """A former name stays as an alias, so that old links and files keep working."""
    known = {spelling.key(name) for name in (sheet.name, *sheet.aliases)}
    name = row.name if row.name and spelling.key(row.name) not in known else sheet.name
    return replace(
        sheet, name=name, aliases=_aliases(name, *sheet.aliases, sheet.name, *row.aliases)
    )


def _new(row: IndexRow, area: BaseGeometry, series: str) -> Sheet:
    if not (sheet_id := _safe_id(row.id or row.name.lower())):
        raise SheetError(f"{row.id or row.name!r} has no letter or digit to make an id of")
    return Sheet(series, sheet_id, _shape(area), row.name, _aliases(row.name, *row.aliases))


def _safe_id(text: str) -> str:
    """Ids stand in addresses and in lists, so they keep only letters, digits, dots and hyphens."""
    return re.sub(r"[^\w.]+", "-", text).strip("-._")


def _aliases(name: str, *others: str) -> tuple[str, ...]:
    distinct: dict[str, str] = {}
    for other in others:
        distinct.setdefault(spelling.without_zeros(other), other)
    return tuple(v for key, v in distinct.items() if key not in ("", spelling.without_zeros(name)))


def _shape(area: BaseGeometry) -> Rectangle | BaseGeometry:
    return as_rectangle(area) or area


def _is_as_before(sheet: Sheet, area: BaseGeometry) -> bool:
    return bool(sheet.geometry.symmetric_difference(area).area <= area.length * SNAP)


def _likeness(first: BaseGeometry, second: BaseGeometry) -> float:
    return float(first.intersection(second).area / first.union(second).area)


def _unmatched(row: IndexRow, grids: Grids, series: str) -> str:
    called = " ".join(filter(None, (row.id, row.name)))
    if series not in grids.series:
        return f"{called} needs a polygon or bounds, since {series} is a new series"
    if row.area and series in grids.rules:
        return f"{series} has no sheet {called} (see --id-column, or --replace to use these shapes)"
    if row.area:
        return f"{series} has no sheet {called} (see --id-column, or --shapes to add it)"
    alike = grids.names.alike(row.name, [series], limit=1)
    return f"{series} has no sheet {called}" + (
        f" (did you mean {alike[0].name}?)" if alike else ""
    )
