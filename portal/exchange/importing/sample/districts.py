"""The districts that the invented survey knows well, and its field work in each."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import shapely

from portal.exchange.importing.sample import maps
from portal.exchange.importing.sample.survey import Survey
from portal.formats.record import Related
from sheets.grids import builtin
from sheets.sheet import Sheet
from spatial.footprint import Part

_SURVEYS = (
    ("airborne magnetic and radiometric", "Flown east to west on lines 200 m apart, at 60 m."),
    ("ground gravity", "Stations on a 1 km grid, placed by satellite positioning."),
    ("airborne electromagnetic", "Conductivity to a depth of 300 m, on lines 500 m apart."),
)
_MOST_DETAILED_SHEETS = 6


@dataclass(frozen=True, slots=True)
class District:
    """A real place. All that the sample says of its rocks and resources is invented."""

    name: str
    centre: shapely.Point
    # In degrees of latitude.
    radius: float
    # The series of its regional and of its detailed maps.
    regional: str
    detailed: str
    commodity: str
    rock: str
    boreholes: int

    @property
    def sheet(self) -> Sheet:
        return builtin().overlapping(self.centre, self.regional)[0]

    def position(self, bearing: float, reach: float) -> tuple[float, float]:
        """Return the position at a bearing, in turns, and at so many radii from the centre."""
        east, north = (reach * self.radius * f(bearing * math.tau) for f in (math.sin, math.cos))
        east /= math.cos(math.radians(self.centre.y))
        return round(self.centre.x + east, 4), round(self.centre.y + north, 4)


def read_districts() -> list[District]:
    """Read the table of districts."""
    with Path(__file__).with_name("districts.csv").open(encoding="utf-8", newline="") as file:
        return [
            District(
                centre=shapely.Point(float(row.pop("longitude")), float(row.pop("latitude"))),
                radius=float(row.pop("radius")),
                boreholes=int(row.pop("boreholes")),
                **row,
            )
            for row in csv.DictReader(file)
        ]


def add_district(survey: Survey, district: District) -> None:
    """Add a district's maps, surveys, boreholes and reports, and a package of them for sale."""
    newest = _add_maps(survey, district)
    data = [*_add_surveys(survey, district), _add_samples(survey, district)]
    holes = [_add_borehole(survey, district, n + 1) for n in range(district.boreholes)]
    outline = _outline(survey, district, 1.05, corners=11)
    survey.add(
        f"{district.commodity.capitalize()} in the {district.name} district: results of drilling",
        f"Reviews {len(holes)} boreholes and the geophysical surveys, and says where the "
        f"{district.rock} deserves more work.",
        [outline],
        year=2023,
        price=30,
        type="Report",
        subtype="Bulletin",
        pages=str(survey.dice.randint(60, 240)),
        themes=("mineral resources", "geology"),
        keywords=(district.commodity, district.rock),
        related=tuple(Related(catno, "describes") for catno in holes),
    )
    survey.add(
        f"{district.name} GIS package",
        "The newest geological map, the surveys and the sample sites, as layers for a GIS.",
        [_outline(survey, district, 1.3, corners=8)],
        year=2024,
        price=95,
        dataset=True,
        type="GIS Dataset",
        available_format="GeoPackage",
        themes=("geology", "geophysics", "geochemistry"),
        related=tuple(Related(catno, "has part") for catno in (newest, *data)),
    )


def add_draft(survey: Survey, district: District) -> None:
    """Add a survey that waits for sign-off, for trying the staff's pages."""
    survey.add(
        f"{district.name} gravity infill survey",
        "Stations on a 250 m grid. Not yet signed off.",
        [_outline(survey, district, 0.4)],
        year=2025,
        status="draft",
        dataset=True,
        type="Geophysical Survey",
        themes=("geophysics",),
    )


def _add_maps(survey: Survey, district: District) -> int:
    sheet = district.sheet
    newest = maps.add_editions(survey, sheet, 3, district.rock)
    maps.add_thematic(survey, sheet, len(maps.THEMATIC))
    survey.add(
        f"Explanatory notes for {maps.title_of(sheet)}",
        f"Goes with the second edition of the map. It has a chapter on {district.commodity}.",
        [sheet.part()],
        year=2001,
        price=18,
        type="Report",
        subtype="Explanatory Notes",
        pages=str(survey.dice.randint(24, 90)),
        themes=("geology",),
        related=(Related(newest - 1, "describes"),),
    )
    if district.detailed:
        near = builtin().overlapping(district.centre.buffer(0.4), district.detailed)
        near.sort(key=lambda each: each.rectangle.centre.distance(district.centre))
        for rank, each in enumerate(near[:_MOST_DETAILED_SHEETS]):
            maps.add_editions(survey, each, 2 if rank < 2 else 1, district.rock)
    return newest


def _add_surveys(survey: Survey, district: District) -> list[int]:
    places = [
        (kind, method, _outline(survey, district, survey.dice.uniform(0.5, 1.1)))
        for kind, method in _SURVEYS
    ]
    bearing = survey.dice.uniform(0.15, 0.35)
    stops = [(bearing, 1.1), (bearing + 0.03, 0.5), (bearing + 0.45, 0.3), (bearing + 0.5, 1.1)]
    line = Part(shapely.LineString([district.position(*stop) for stop in stops]), "drawn")
    places.append(("seismic reflection", "A traverse along roads, recorded to 20 seconds.", line))
    return [
        survey.add(
            f"{district.name} {kind} survey, {year}",
            f"{method} It was made to trace the {district.rock} under cover.",
            [place],
            year=year,
            dataset=True,
            type="Geophysical Survey",
            themes=("geophysics",),
            keywords=(district.commodity,),
        )
        for kind, method, place in places
        for year in [survey.dice.randint(1985, 2022)]
    ]


def _add_samples(survey: Survey, district: District) -> int:
    sites = [
        district.position(survey.dice.random(), survey.dice.random() ** 0.5) for _ in range(30)
    ]
    return survey.add(
        f"{district.name} stream sediment geochemistry",
        f"Analyses of {len(sites)} samples for 48 elements.",
        [Part(shapely.MultiPoint(sites), "imported")],
        year=survey.dice.randint(1990, 2020),
        dataset=True,
        type="Geochemical Survey",
        themes=("geochemistry",),
    )


def _add_borehole(survey: Survey, district: District, number: int) -> int:
    depth = survey.dice.randint(80, 900)
    site = district.position(survey.dice.random(), survey.dice.uniform(0.1, 0.6))
    return survey.add(
        f"Borehole {district.name} {number}: log and core photographs",
        f"Drilled to {depth} m to study {district.commodity}. It met {district.rock} at "
        f"{survey.dice.randint(10, depth - 20)} m.",
        [Part(shapely.Point(site), "typed")],
        year=survey.dice.randint(1968, 2022),
        dataset=True,
        type="Borehole",
        themes=("drilling",),
        keywords=(district.commodity, district.rock),
    )


def _outline(survey: Survey, district: District, reach: float, corners: int = 6) -> Part:
    """Draw an uneven polygon. Its corners run around the centre, so its edges never cross."""
    dice, start = survey.dice, survey.dice.random()
    ring = [
        district.position(start + step / corners, reach * dice.uniform(0.6, 1.1))
        for step in range(corners)
    ]
    return Part(shapely.Polygon(ring), "drawn")
