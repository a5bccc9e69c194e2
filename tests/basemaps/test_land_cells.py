from pathlib import Path

from basemaps import land_cells
from sheets.supplied import DATA

COUNTRIES = Path(land_cells.__file__).with_name("vendor") / "countries-10m.json"


def test_the_list_of_land_cells_is_what_its_script_makes():
    kept = [
        tuple(map(float, row.split(","))) for row in (DATA / "au-land.csv").read_text().split()[1:]
    ]
    assert kept == list(land_cells.land_runs(COUNTRIES))
