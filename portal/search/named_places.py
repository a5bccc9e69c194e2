"""Places by name: sheets, towns, states, countries and regions, each with the area to search."""

import functools
import math
import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import shapely
from shapely import affinity

from config import settings
from phrases import gettext as _
from phrases import grouped
from sheets import spelling
from sheets.grids import MAX_NAME, Grids
from sheets.sheet import Sheet
from spatial.antimeridian import envelope
from spatial.rectangle import Rectangle
from spatial.region import Region
from spatial.shapes import combine, members

if TYPE_CHECKING:
    from basemaps.gazetteer import Town
    from basemaps.regions import NamedRegion

# Kilometres searched around a town or a typed position.
DISTANCE = 25
MAX_TOWNS = 30
_KILOMETRES_A_DEGREE = 111.2
# An outline is widened and simplified by this share of its size.
_COARSENESS = 1 / 150
# A part of a country with less than this share of the largest part's area is outlying.
_OUTLYING = 0.4
# The countries whose states are commonly written by their two letters.
_CODES_IN_USE = ("AU", "BR", "CA", "US")
# Numbers of sheets by rule that are likelier to be words: 3D, 25K, 45 N, 14C, "no. 12".
_ALSO_A_WORD = re.compile(
    r"(\d[a-p]|\d+[km]|\d+\W+[a-p]|1[34]c|15n|18o|(no|nr|ne|se)\W+\d+)(\W+map)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Place:
    """One reading of a name. It finds the entries that lie there, and those that have the name."""

    name: str
    # Tells it from other places of its name: a sheet's key, an ISO code or a position.
    code: str
    # "sheet", "town", or the kind of a named region.
    kind: str
    source: "Sheet | Town | NamedRegion" = field(compare=False, repr=False)
    # How far around it to search, where that is not the usual.
    kilometres: float | None = None

    @property
    def key(self) -> str:
        """The value of the parameter `place`."""
        reach = "" if self.kilometres is None else f"~{self.kilometres:g}km"
        return f"{self.name}@{self.code}{reach}"

    @property
    def label(self) -> str:
        if self.kind == "town" or self.kilometres:
            reach = grouped(DISTANCE if self.kilometres is None else self.kilometres)
            return _("%(km)s km around %(point)s", km=reach, point=self.name)
        return _("%(name)s sheet", name=self.name) if self.kind == "sheet" else self.name

    @property
    def population(self) -> int:
        """A town's, where the name is its own; else 0."""
        is_own = not getattr(self.source, "by_other_name", False)
        return getattr(self.source, "population", 0) if is_own else 0

    def detail(self, grids: Grids) -> str:
        """What tells it from its namesakes, in words."""
        from basemaps.gazetteer import Town

        source = self.source
        if isinstance(source, Sheet):
            number = grids.number(source) if source.name else ""
            return " · ".join(filter(None, (number, grids.series[source.series].title)))
        if isinstance(source, Town):
            return source.region
        kinds = {
            "country": _("Country"),
            "continent": _("Continent"),
            "sea": _("Sea"),
            "lake": _("Lake"),
            "island": _("Island"),
            "range": _("Mountains"),
        }
        return source.country or kinds.get(self.kind) or _("Region")

    @property
    def region(self) -> Region:
        """The area to search."""
        return _region(self)

    @property
    def frame(self) -> Rectangle:
        """The rectangle that a map of the place would show, without far islands."""
        return _frame(self)


def places_named(grids: Grids, text: str) -> list[Place]:
    """Every place with just this name: countries and states, sheets, other regions, then towns."""
    # These load Natural Earth and GeoNames, which few commands need.
    from basemaps import regions
    from basemaps.gazetteer import gazetteer

    if len(text) > MAX_NAME or "," in text or not any(map(str.isalpha, text)):
        return []
    areas = regions.named(text) or _abbreviations().get(spelling.key(text), [])
    towns = gazetteer(settings().cache).named(text)
    found = [
        *(of_region(area) for area in areas if area.code),
        *(of_sheet(grids, sheet) for sheet in grids.names.called(text) if sheet.name),
        *(of_region(area) for area in areas if not area.code),
        *map(of_town, towns[:MAX_TOWNS]),
    ]
    # Under another of its names, it is that name which entries may have in their text.
    typed = spelling.key(text)
    return [p if spelling.key(p.name) == typed else replace(p, name=text) for p in found]


def states_coded(text: str) -> list[Place]:
    """The states whose code ends in these two letters, as in "Perth WA", under their own names."""
    return list(map(of_region, _two_letter_codes().get(text.upper(), ()))) if len(text) == 2 else []


def sheets_called(grids: Grids, text: str) -> list[Sheet]:
    """The sheets that a text means, unless it is likelier a word."""
    is_word = _ALSO_A_WORD.fullmatch(text)
    return [each for each in grids.called(text) if not (is_word and each.series in grids.rules)]


def of_sheet(grids: Grids, sheet: Sheet) -> Place:
    return Place(sheet.name or grids.label(sheet), sheet.key, "sheet", sheet)


def of_town(town: "Town") -> Place:
    return Place(town.name, f"{town.longitude:.2f},{town.latitude:.2f}", "town", town)


def of_region(area: "NamedRegion") -> Place:
    if code := area.code.rstrip("~"):
        return Place(area.name, code, area.kind, area)
    west, south, _east, _north = area.outline.bounds
    return Place(area.name, f"{area.kind}:{west:.0f},{south:.0f}", area.kind, area)


@functools.cache
def _abbreviations() -> dict[str, list["NamedRegion"]]:
    """Countries and states by their initials (USA, NSW) and by the letters of their code (QLD)."""
    from basemaps import regions

    found: dict[str, list[NamedRegion]] = {}
    for area in (each for each in regions.all_regions() if each.code):
        initials = "".join(word[0] for word in area.name.split() if word[0].isupper()).lower()
        for short in {initials, area.code.partition("-")[2].lower()}:
            if short.isalpha() and len(short) >= (2 if area.kind == "country" else 3):
                found.setdefault(short, []).append(area)
    return found


@functools.cache
def _two_letter_codes() -> dict[str, list["NamedRegion"]]:
    from basemaps import regions

    found: dict[str, list[NamedRegion]] = {}
    for area in regions.all_regions():
        country, _dash, letters = area.code.partition("-")
        if country in _CODES_IN_USE and len(letters) == 2:
            found.setdefault(letters, []).append(area)
    return found


@functools.lru_cache(maxsize=512)
def _region(place: Place) -> Region:
    from basemaps.gazetteer import Town

    source, reach = place.source, place.kilometres
    if isinstance(source, Town):
        return Region.around(source.longitude, source.latitude, reach or DISTANCE)
    if isinstance(source, Sheet):
        return Region.of(source.shape).widened(reach or 0)
    if reach:
        return _region(replace(place, kilometres=None)).widened(reach)
    shape = source.outline
    # Widened first, so that nothing on the coast is lost to the simpler outline.
    margin = math.sqrt(shape.area) * _COARSENESS
    shape = shape.simplify(margin / 2).buffer(margin, quad_segs=1)
    shape = shapely.make_valid(shape.simplify(margin / 2), method="structure")
    turns = [affinity.translate(shape, turn) for turn in (-360, 0, 360)]
    on_earth = shapely.union_all(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
    return Region.of(combine(part for part in members(on_earth) if part.area))


@functools.lru_cache(maxsize=4096)
def _frame(place: Place) -> Rectangle:
    from basemaps.gazetteer import Town

    source = place.source
    if place.kilometres or isinstance(source, Sheet):
        return place.region.rectangle
    if isinstance(source, Town):
        x, y, up = source.longitude, source.latitude, DISTANCE / _KILOMETRES_A_DEGREE
        across = up / math.cos(math.radians(y))
        return Rectangle.wrapped(x - across, y - up, x + across, y + up)
    parts = list(members(source.outline))
    least = _OUTLYING * max(part.area for part in parts)
    return envelope(combine(part for part in parts if part.area >= least))
