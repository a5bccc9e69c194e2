"""Geoscience Australia's rules that tie a sheet's number to its place."""

import math
import re

from spatial.rectangle import Rectangle

MILLION, QUARTER_MILLION, HUNDRED_THOUSAND = "au-1m", "au-250k", "au-100k"

# The south-west corner of the 1:100 000 sheet that would be numbered 0000.
_ORIGIN_WEST, _ORIGIN_SOUTH = 105.5, -49.0
# The north-west corner of the cells that stand in for Tasmania's irregular printed sheets.
_TASMANIA_WEST, _TASMANIA_NORTH = 142.5, -40
_TASMANIAN_PRINTED = re.compile(r"sk\W*5[45]\W*\d\d?", re.IGNORECASE)


def million_id(longitude: float, latitude: float) -> str:
    """The 1:1 000 000 sheet at a position: a letter for each 4° south, and the 6° zone."""
    return f"S{chr(ord('A') + int(-latitude // 4))}{int((longitude + 180) // 6) + 1}"


def million_bounds(sheet_id: str) -> Rectangle:
    """The bounds of a 1:1 000 000 sheet."""
    west, north = (int(sheet_id[2:4]) - 1) * 6.0 - 180, (ord("A") - ord(sheet_id[1])) * 4.0
    return Rectangle(west, north - 4, west + 6, north)


def quarter_million_id(longitude: float, latitude: float) -> str:
    """The 1:250 000 cell at a position: 16 to a 1:1 000 000 sheet, from its north-west."""
    parent = million_id(longitude, latitude)
    if parent in ("SK54", "SK55"):
        row, column = int(_TASMANIA_NORTH - latitude), int((longitude - _TASMANIA_WEST) // 1.5)
        return f"TAS-{chr(ord('A') + row)}{column + 1}"
    return f"{parent}-{int(-latitude % 4) * 4 + int(longitude % 6 // 1.5) + 1:02}"


def quarter_million_bounds(sheet_id: str) -> Rectangle:
    """The bounds of a 1:250 000 cell."""
    if sheet_id.startswith("TAS-"):
        west = _TASMANIA_WEST + (int(sheet_id[5:]) - 1) * 1.5
        north = float(_TASMANIA_NORTH - (ord(sheet_id[4]) - ord("A")))
    else:
        parent = million_bounds(sheet_id)
        row, column = divmod(int(sheet_id[5:]) - 1, 4)
        west, north = parent.west + column * 1.5, parent.north - row
    return Rectangle(west, north - 1, west + 1.5, north)


def hundred_thousand_id(longitude: float, latitude: float) -> str | None:
    """The 1:100 000 sheet at a position, or None where two digits each way do not reach."""
    east = math.floor((longitude - _ORIGIN_WEST) * 2)
    north = math.floor((latitude - _ORIGIN_SOUTH) * 2)
    return f"{east:02}{north:02}" if 0 <= east < 100 and 0 <= north < 100 else None


def hundred_thousand_bounds(sheet_id: str) -> Rectangle:
    """The bounds of a 1:100 000 sheet."""
    west, south = _ORIGIN_WEST + int(sheet_id[:2]) / 2, _ORIGIN_SOUTH + int(sheet_id[2:]) / 2
    return Rectangle(west, south, west + 0.5, south + 0.5)


def is_printed_tasmanian(text: str) -> bool:
    """Whether it is the number of a printed 1:250 000 sheet of Tasmania, such as SK55-08."""
    return bool(_TASMANIAN_PRINTED.fullmatch(text.strip()))
