"""The four series that each catalogue stores from the start, read from `data/`."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path

from sheets import australia
from sheets.sheet import Series, Sheet
from spatial.rectangle import EDGES, Rectangle

DATA = Path(__file__).with_name("data")
ALASKA = "ak-qmq"

SERIES = (
    Series(
        australia.MILLION,
        "Australia 1:1 000 000",
        1_000_000,
        "Numbering: Geoscience Australia. Land: Natural Earth.",
    ),
    Series(
        australia.QUARTER_MILLION,
        "Australia 1:250 000",
        250_000,
        "Names: Geoscience Australia's AUSTopo series (CC BY 4.0) "
        "and a public list of the older names.",
    ),
    Series(
        ALASKA,
        "Alaska 1:250 000 quadrangles",
        250_000,
        "USGS Historical Topographic Map Collection, as listed by the National Park Service "
        "(public domain). Bounds are nominal: NAD27, not shifted.",
    ),
    Series(
        australia.HUNDRED_THOUSAND,
        "Australia 1:100 000",
        100_000,
        "Numbering: Geoscience Australia. Names in New South Wales: NSW Spatial Services.",
    ),
)

_Names = dict[str, tuple[str, tuple[str, ...]]]


def supplied_sheets() -> Iterator[Sheet]:
    """Make every sheet that has a name or holds land, and the sheets above those."""
    large, medium = _names(australia.HUNDRED_THOUSAND), _names(australia.QUARTER_MILLION)
    named = [australia.hundred_thousand_bounds(each) for each in large]
    places = [*_land(), *((each.west + 0.25, each.south + 0.25) for each in named)]
    large_ids = {found for place in places if (found := australia.hundred_thousand_id(*place))}
    medium_ids = {australia.quarter_million_id(*place) for place in places} | set(medium)
    small_ids = {australia.million_id(*place) for place in places} | {each[:4] for each in medium}

    yield from _by_rule(australia.MILLION, small_ids, australia.million_bounds, {})
    yield from _by_rule(
        australia.QUARTER_MILLION, medium_ids, australia.quarter_million_bounds, medium
    )
    yield from alaskan_quadrangles()
    yield from _by_rule(
        australia.HUNDRED_THOUSAND, large_ids, australia.hundred_thousand_bounds, large
    )


def alaskan_quadrangles() -> Iterator[Sheet]:
    """Read Alaska's 1:250 000 quadrangles."""
    for row in _rows(ALASKA):
        bounds = Rectangle(*(float(row[edge]) for edge in EDGES))
        yield Sheet(ALASKA, row["id"], bounds, row["name"], _aliases(row))


def _by_rule(
    series: str, ids: set[str], bounds: Callable[[str], Rectangle], names: _Names
) -> Iterator[Sheet]:
    for sheet_id in sorted(ids):
        yield Sheet(series, sheet_id, bounds(sheet_id), *names.get(sheet_id, ("", ())))


def _land() -> Iterator[tuple[float, float]]:
    """The centre of each half-degree cell of Australia that holds land."""
    for row in _rows("au-land"):
        south, west, east = (float(row[edge]) for edge in ("south", "west", "east"))
        for step in range(round((east - west) * 2)):
            yield west + step / 2 + 0.25, south + 0.25


def _names(series: str) -> _Names:
    return {row["id"]: (row["name"], _aliases(row)) for row in _rows(series)}


def _aliases(row: dict[str, str]) -> tuple[str, ...]:
    return tuple(filter(None, row["aliases"].split(";")))


def _rows(name: str) -> list[dict[str, str]]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
