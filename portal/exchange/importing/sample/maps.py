"""The sample's maps: editions of sheets, and compilations of whole regions."""

from portal.exchange.importing.sample.survey import Survey
from sheets.grids import builtin
from sheets.sheet import Sheet
from spatial.footprint import Part
from spatial.rectangle import WORLD, Rectangle

# Each edition: its name, the years in which it may have come out, and what it rests on.
_EDITIONS = (
    ("first", 1952, 1972, "Reconnaissance mapping from air photographs and vehicle traverses."),
    ("second", 1978, 1997, "Remapped in the field, with cross-sections and isotopic ages."),
    (
        "third",
        2023,
        2024,
        "Revised from airborne geophysics and drilling, with faults under cover.",
    ),
)
# Other maps of a sheet: the kind, its type and theme, and what it shows.
THEMATIC = (
    ("topographic", "Topographic Map", "topography", "Contours, watercourses, roads and tracks."),
    ("gravity", "Geophysical Map", "geophysics", "Bouguer anomalies from ground stations."),
    ("magnetic", "Geophysical Map", "geophysics", "Total magnetic intensity, reduced to the pole."),
    ("groundwater", "Thematic Map", "groundwater", "Aquifers, salinity and the yield of bores."),
)
_AUSTRALIA, _ALASKA = Rectangle(112, -44, 154, -10), Rectangle(172, 51, -130, 72)
_COMPILATIONS = (
    ("Surface geology of Australia", _AUSTRALIA, 2_500_000, 2012, "geology"),
    ("Magnetic anomalies of Australia", _AUSTRALIA, 5_000_000, 2019, "geophysics"),
    (
        "Mineral provinces of north Queensland",
        Rectangle(138, -24, 147, -15),
        1_000_000,
        2004,
        "mineral resources",
    ),
    ("Bedrock geology of Alaska", _ALASKA, 2_500_000, 2015, "geology"),
    (
        "Volcanoes of the Aleutian Islands",
        Rectangle(172, 51, -163, 55.5),
        1_000_000,
        2009,
        "hazards",
    ),
    ("Structural map of the Alps", Rectangle(5, 43.5, 16.5, 48.5), 1_000_000, 1998, "geology"),
    ("Tectonic plates of the world", WORLD, 30_000_000, 2006, "geology"),
)


def add_editions(survey: Survey, sheet: Sheet, count: int, rock: str = "") -> int:
    """Add editions of a sheet's geological map. Return the number of the last, which is sold."""
    # Editions are grouped only if they have the same first author.
    authors, series = survey.team(), builtin().series[sheet.series]
    for position, (edition, first, last, basis) in enumerate(_EDITIONS[:count], 1):
        catno = survey.add(
            f"{title_of(sheet)} geological map, {edition} edition",
            f"{basis} It shows where {rock} crops out." if rock else basis,
            [sheet.part()],
            year=survey.dice.randint(first, last),
            price=15 + 5 * count if position == count else None,
            type="Geological Map",
            edition=str(position),
            scale=series.scale,
            themes=("geology",),
            authors=authors,
            source=f"{series.title} geological series",
        )
    return catno


def add_thematic(survey: Survey, sheet: Sheet, count: int) -> None:
    """Add some of the other maps of a sheet."""
    for kind, type_, theme, shows in survey.dice.sample(THEMATIC, count):
        survey.add(
            f"{title_of(sheet)} {kind} map",
            shows,
            [sheet.part()],
            year=survey.dice.randint(1965, 2022),
            price=12,
            type=type_,
            scale=builtin().series[sheet.series].scale,
            themes=(theme,),
        )


def add_compilations(survey: Survey) -> None:
    """Add the maps of provinces, countries and the world."""
    for title, bounds, scale, year, theme in _COMPILATIONS:
        survey.add(
            title,
            "A wall map, compiled and generalised from the sheet series.",
            [Part(bounds, "typed")],
            year=year,
            price=40,
            type="Thematic Map",
            scale=scale,
            themes=(theme,),
        )


def title_of(sheet: Sheet) -> str:
    """Name a sheet with its scale: "Mount Isa 1:250 000"."""
    scale = f"{builtin().series[sheet.series].scale:,}".replace(",", " ")
    return f"{sheet.name or 'Sheet ' + builtin().number(sheet)} 1:{scale}"
