"""All the entries of the sample: districts in depth, and sheet maps that thin out around them."""

from portal.catalog.saving import Version
from portal.exchange.importing.sample import maps
from portal.exchange.importing.sample.districts import add_district, add_draft, read_districts
from portal.exchange.importing.sample.survey import Survey
from sheets import australia
from sheets.grids import builtin
from sheets.supplied import ALASKA

# Degrees from a district at which the survey has made half as many maps.
_HALF_AS_MANY = 3


def invented_entries() -> list[Version]:
    """Make the sample's entries, the same ones each time."""
    survey, districts = Survey(), read_districts()
    for district in districts:
        add_district(survey, district)
    maps.add_compilations(survey)
    known = {district.sheet for district in districts}
    for sheet in (*builtin().sheets(australia.QUARTER_MILLION), *builtin().sheets(ALASKA)):
        if sheet.name and sheet not in known:
            away = min(sheet.rectangle.centre.distance(each.centre) for each in districts)
            effort = 0.5 ** (away / _HALF_AS_MANY) * (1.3 if sheet.series != ALASKA else 0.5)
            maps.add_editions(
                survey, sheet, 1 + sum(survey.dice.random() < effort for _ in range(2))
            )
            maps.add_thematic(survey, sheet, sum(survey.dice.random() < effort for _ in range(3)))
    add_draft(survey, districts[0])
    return survey.versions
