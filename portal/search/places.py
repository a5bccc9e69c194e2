"""What the one search box offers besides words: sheets, towns and coordinates."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from basemaps.gazetteer import Town, gazetteer
from config import settings
from phrases import gettext as _
from sheets.grids import MAX_NAME, Grids
from sheets.sheet import Sheet
from spatial.coordinates import format_position, parse_position

# Kilometres searched around a town or a typed position.
DISTANCE = 25
# Numbers of sheets by rule that are likelier to be words: 3D, 25K, 45 N, 14C, "no. 12".
_ALSO_A_WORD = re.compile(
    r"(\d[a-p]|\d+[km]|\d+\W+[a-p]|1[34]c|15n|18o|(no|nr|ne|se)\W+\d+)(\W+map)?", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Place:
    """A sheet, town or position that the search box can offer."""

    kind: Literal["sheet", "place", "coordinates"]
    label: str
    detail: str
    # The query parameters that search it.
    parameters: Mapping[str, str]
    # Whether the text is its whole name, and not just its first letters or a near miss.
    exact: bool = False


def find_places(grids: Grids, text: str, limit: int = 8) -> list[Place]:
    """The places that a text may name, best first.

    Best first: whole names before beginnings, and the survey's own area before the rest.
    """
    text = text.strip()
    if not text or len(text) > MAX_NAME:
        return []
    called = grids.called(text)
    # Names ignore punctuation, so "-34, -58" is also what sheet 3458 is called.
    if not (called and any(map(str.isalpha, text))) and (point := parse_position(text)):
        label = format_position(point.x, point.y)
        detail = _with_sheet(grids, _("Within %(km)s km", km=DISTANCE), point.x, point.y)
        return [Place("coordinates", label, detail, _around(point.x, point.y), True)][:limit]

    if _ALSO_A_WORD.fullmatch(text):
        called = [sheet for sheet in called if sheet.series not in grids.rules]
    begun = {sheet.key for sheet in grids.names.starting(text)}
    ranked = [
        (0 if sheet in called else 2 if sheet.key in begun else 5, _sheet(grids, sheet, called))
        for sheet in grids.search(text, limit)
    ]
    ranked += _towns(grids, text, limit)
    return [place for _rank, place in sorted(ranked, key=lambda each: each[0])][:limit]


def _sheet(grids: Grids, sheet: Sheet, called: list[Sheet]) -> Place:
    facts = [grids.series[sheet.series].title]
    if sheet.name and not sheet.id.islower():
        facts.insert(0, grids.number(sheet) or sheet.id)
    if aliases := [alias for alias in sheet.aliases if not alias.isdigit()]:
        facts.append(_("also %(names)s", names=", ".join(aliases)))
    detail = " · ".join(facts)
    return Place("sheet", grids.label(sheet), detail, {"sheet": sheet.key}, sheet in called)


def _towns(grids: Grids, text: str, limit: int) -> Iterator[tuple[int, Place]]:
    found = gazetteer(settings().cache).starting(text)
    found = [town for town in found if town.exact or not town.by_other_name]
    local = grids.covers([(town.longitude, town.latitude) for town in found])
    # By whole name and by lying on a sheet: a town abroad never pushes out one at home.
    ranks = {(True, True): 1, (False, True): 2, (True, False): 3, (False, False): 4}
    best: dict[tuple[float, float], tuple[int, Town]] = {}
    for rank, town in sorted(
        ((ranks[town.exact, here], town) for town, here in zip(found, local, strict=True)),
        key=lambda each: (each[0], -each[1].population),
    ):
        best.setdefault((town.longitude, town.latitude), (rank, town))
    for position, (rank, town) in list(best.items())[:limit]:
        detail = _with_sheet(grids, town.region, *position)
        yield rank, Place("place", town.name, detail, _around(*position), town.exact)


def _with_sheet(grids: Grids, detail: str, longitude: float, latitude: float) -> str:
    named = [sheet.name for sheet in grids.at(longitude, latitude) if sheet.name]
    return _("%(place)s · %(name)s sheet", place=detail, name=named[0]) if named else detail


def _around(longitude: float, latitude: float) -> dict[str, str]:
    return {"point": f"{longitude:.8g},{latitude:.8g}", "distance": str(DISTANCE)}
