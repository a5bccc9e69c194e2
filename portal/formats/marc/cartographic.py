"""Reads a map's extent and scale from MARC's 034, which is coded, and its 255, which is worded."""

import re
from collections.abc import Callable
from typing import NamedTuple

from portal.formats import extents
from portal.formats.coordinate_statements import Bounds, parse_statement, parse_values
from portal.formats.marc.fields import Field, Fields
from portal.formats.scales import scale_of
from spatial.footprint import Footprint
from spatial.repair import Warn

# Degrees by which the two fields may differ for having been rounded.
_ROUNDING = 1 / 59
_SMALL = 10


class _Reading(NamedTuple):
    bounds: Bounds | None
    fault: str = ""


def scale_in_fields(fields: Fields) -> int | None:
    """The scale of the main map, which is the first."""
    worded = [scale_of(each) for each in fields.terms("a", "255", "507") if ":" in each]
    coded = [scale_of(each) for each in fields.terms("b", "034")]
    return next(filter(None, (*coded, *worded)), None)


def footprint_in(fields: Fields, warn: Warn) -> Footprint:
    """The rectangles of all the record's maps. Each field stands in for a slip in the other."""
    if bodies := set(fields.terms("z", "034")) - {"Earth"}:
        warn(f"the extent was left out: it is on {min(bodies)}")
        return Footprint()
    coded = [_read("034", parse_values, said) for f in fields("034") if (said := _values(f))]
    worded = [_read("255", parse_statement, text) for f in fields("255") if (text := _words(f))]
    if len(coded) == len(worded):
        chosen = [_better(*pair, warn) for pair in zip(coded, worded, strict=True)]
    else:
        chosen = max(coded, worded, key=lambda found: sum(bool(each.bounds) for each in found))
        chosen = chosen or worded
    boxes = []
    for each in chosen:
        if each.bounds:
            boxes += extents.from_bounds(*_in_order(each.bounds, warn), warn)
        else:
            extents.warn_unusable(each.fault, warn)
    return extents.merge_parts(boxes, [])


def _values(field: Field) -> list[str]:
    """In the order of their codes. A delimiter that was typed as `/f` counts too."""
    said = sorted((each for each in field.subfields if each[0] in "defg"), key=lambda s: s[0])
    return [one for _, value in said for one in re.split(r" ?[/$|‡][defg] ?", value)]


def _words(field: Field) -> str:
    misplaced = re.search(r"\(\s*[EW] ?\d.*", " ".join(field.each("ab")))
    return " ".join(field.each("c")) or (misplaced[0] if misplaced else "")


def _read(tag: str, parse: Callable[..., Bounds], said: object) -> _Reading:
    try:
        return _Reading(parse(said))
    except ValueError as error:
        return _Reading(None, f"in {tag}, {error}")


def _doubt(bounds: Bounds) -> tuple[int, float]:
    """What had to be put right, and the size: a slip in one edge nearly always adds to it."""
    notes: list[str] = []
    boxes = extents.from_bounds(*bounds, notes.append)
    return len(notes), round(sum(each.rectangle.area for each in boxes), 5)


def _in_order(bounds: Bounds, warn: Warn) -> Bounds:
    """No printed map is a narrow band around nearly all the world."""
    west, south, east, north = bounds
    if 0 < west - east < _SMALL and abs(north - south) < _SMALL:
        warn(f"west ({west:g}) was east of east ({east:g}); they were exchanged")
        return east, south, west, north
    return bounds


def _better(coded: _Reading, worded: _Reading, warn: Warn) -> _Reading:
    if not (coded.bounds and worded.bounds):
        sound, faulty = (worded, coded) if worded.bounds else (coded, worded)
        if sound.bounds:
            warn(f"{faulty.fault}; {'255' if worded.bounds else '034'} was used")
        return sound
    if all(abs(a - b) <= _ROUNDING for a, b in zip(coded.bounds, worded.bounds, strict=True)):
        return coded
    # In a tie 255 wins: readers see it, so its slips are the likelier to have been put right.
    is_coded_better = _doubt(coded.bounds) < _doubt(worded.bounds)
    warn(f"034 and 255 give different extents; {'034' if is_coded_better else '255'} was used")
    return coded if is_coded_better else worded
