"""The sheets that a record without an extent probably lies on."""

import re
from typing import NamedTuple

from portal.formats.record import Record
from sheets import australia
from sheets.grids import Grids
from sheets.naming import Mention, sheets_named
from sheets.scales import SCALE, scale_of
from sheets.sheet import Sheet

# BookScan IDs have no documented form beyond holding a 1:250 000 or 1:100 000 sheet's number.
_QUARTER_MILLION = re.compile(r"S?([C-N])[ /-]?([45]\d)(?:[/-](\d\d?)|(\d\d))(?!\d)", re.IGNORECASE)
# Four digits that could be a year are not taken for a sheet.
_HUNDRED_THOUSAND = re.compile(r"(?<!\d)(?!19|20)\d{4}(?!\d)")


class Inference(NamedTuple):
    """The sheets that a record names."""

    suggested: list[Sheet]
    # Those of them that are safe to apply, with `sheet.part("inferred")`.
    unambiguous: list[Sheet]


def infer(record: Record, grids: Grids) -> Inference:
    """Infers sheets from the title and the BookScan ID. A record with an extent gets none."""
    if record.footprint:
        return Inference([], [])
    mentions = sheets_named(grids, record.title, record.scale)
    if by_id := _in_bookscan_id(record, grids):
        mentions = _reconcile(mentions, by_id, grids)
    return Inference(
        [each.sheet for each in mentions], [each.sheet for each in mentions if each.unambiguous]
    )


def _reconcile(by_title: list[Mention], by_id: Mention, grids: Grids) -> list[Mention]:
    sheet = by_id.sheet
    if any(each.sheet == sheet for each in by_title):
        # The number settles which of two namesakes is meant, but not that all of it is covered.
        namesakes = [each for each in by_title if each.sheet.name == sheet.name]
        others = [each for each in by_title if each not in namesakes]
        return [Mention(sheet, len(namesakes) > 1 or namesakes[0].unambiguous), *others]
    if not by_id.unambiguous:
        return [*by_title, by_id]
    # "Mount Isa 1:100 000" suggests only the sheet around it; the number names the sheet itself.
    if all(not each.unambiguous and each.sheet in grids.above(sheet) for each in by_title):
        return [by_id]
    return [Mention(each.sheet, False) for each in (*by_title, by_id)]


def _in_bookscan_id(record: Record, grids: Grids) -> Mention | None:
    if not record.bookscan_id:
        return None
    scales = {record.scale, *map(scale_of, SCALE.finditer(record.title))}
    if found := _QUARTER_MILLION.search(record.bookscan_id):
        sheet_id = f"S{found[1].upper()}{found[2]}-{int(found[3] or found[4]):02}"
        if sheet := grids.get(f"{australia.QUARTER_MILLION}:{sheet_id}"):
            # Without its S, a code such as G5401 may be a mere stock number.
            return Mention(sheet, found[0][0] in "Ss" or 250_000 in scales)
    for number in _HUNDRED_THOUSAND.findall(record.bookscan_id):
        if sheet := grids.get(f"{australia.HUNDRED_THOUSAND}:{number}"):
            return Mention(sheet, 100_000 in scales)
    return None
