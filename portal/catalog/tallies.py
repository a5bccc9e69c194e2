"""How many published entries overlap each sheet, kept up to date as entries are saved."""

import functools
from collections.abc import Collection, Iterable, Sequence

from sqlalchemy import ColumnElement, Integer, and_, any_, bindparam, func, select, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.locks import Lock, hold, try_to_hold
from portal.catalog.sheets import grids, sheet_numbers
from portal.store.models.entries import EntryRow
from portal.store.models.index import STATES, ListingRow, TallyRow
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.counting import Counts, OverlapCounter
from spatial.extent import Extent
from spatial.region import Region


def tallied(db: Session, sheets: Sequence[Sheet]) -> list[int]:
    known = sheet_numbers(db)
    numbers = [known[sheet.key] for sheet in sheets]
    chosen = TallyRow.sheet == any_(bindparam("sheets", numbers, ARRAY(Integer)))
    sums = select(TallyRow.sheet, func.sum(TallyRow.entries)).where(chosen)
    found = dict(db.execute(sums.group_by(TallyRow.sheet)).all())
    return [found.get(number, 0) for number in numbers]


def counted(db: Session, sheets: Sequence[Sheet], condition: ColumnElement[bool]) -> Counts:
    """Counts afresh the listings that meet a condition."""
    counter = _counter(sheets)
    is_box = and_(ListingRow.boxy, ListingRow.west < ListingRow.east)
    edges = (ListingRow.west, ListingRow.south, ListingRow.east, ListingRow.north)
    boxes = select(*edges, func.count()).where(condition, is_box).group_by(*edges)
    shapes = (
        select(func.ST_AsBinary(EntryRow.geometry), func.ST_AsBinary(EntryRow.marks), 1)
        .join_from(ListingRow, EntryRow, EntryRow.catno == ListingRow.catno)
        .where(condition, ~is_box)
    )
    counts = counter.count([])
    for rows in db.execute(boxes.execution_options(yield_per=20_000)).partitions():
        counts += counter.count_boxes(rows)
    for rows in db.execute(shapes.execution_options(yield_per=5_000)).partitions():
        counts += counter.count_shapes(rows)
    return counts


def move(db: Session, added: Collection[Extent], removed: Collection[Extent]) -> None:
    """Records that footprints came into public view, or left it."""
    # New sheets are counted from what is committed, so they wait for this transaction.
    hold(db, Lock.SHEETS, shared=True)
    if added or removed:
        sheets, counter = _all_sheets(grids(db))
        _append(db, sheets, (counter.count(added) - counter.count(removed)).tolist())


def recount(db: Session, sheets: Sequence[Sheet]) -> None:
    """For sheets that are new or have changed shape. The caller holds `Lock.SHEETS`."""
    counts = counted(db, sheets, ListingRow.state == STATES["published"])
    _append(db, sheets, (counts - tallied(db, sheets)).tolist())


def fold(db: Session) -> None:
    """Adds each sheet's rows together, unless someone else is doing so."""
    if try_to_hold(db, Lock.FOLDING):
        db.execute(_FOLD)


def _append(db: Session, sheets: Iterable[Sheet], counts: Iterable[int]) -> None:
    numbers = sheet_numbers(db)
    moves = {numbers[sheet.key]: n for sheet, n in zip(sheets, counts, strict=True) if n}
    if moves:
        db.execute(_APPEND, {"sheets": list(moves), "counts": list(moves.values())})


@functools.lru_cache(maxsize=2)
def _all_sheets(known: Grids) -> tuple[list[Sheet], OverlapCounter]:
    sheets = [sheet for series in known.series for sheet in known.sheets(series)]
    return sheets, _counter(sheets)


def _counter(sheets: Iterable[Sheet]) -> OverlapCounter:
    return OverlapCounter([_region(sheet.shape) for sheet in sheets])


_region = functools.lru_cache(maxsize=20_000)(Region.of)

_APPEND = text("""
    INSERT INTO tally (sheet, entries)
    SELECT * FROM unnest(CAST(:sheets AS integer[]), CAST(:counts AS integer[]))
""")
_FOLD = text("""
    WITH gone AS (
        DELETE FROM tally WHERE sheet IN (SELECT sheet FROM tally GROUP BY 1 HAVING count(*) > 1)
        RETURNING sheet, entries
    )
    INSERT INTO tally (sheet, entries)
    SELECT sheet, sum(entries) FROM gone GROUP BY 1 HAVING sum(entries) <> 0
""")
