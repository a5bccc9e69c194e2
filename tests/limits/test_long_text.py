"""Patterns that once backtracked take their time in step with the text, and not with its square.

At this length the square is many minutes, so no clock is needed to tell.
"""

import pytest

from portal.formats import dates, dublin_core, gml, ris, values
from portal.formats.bibtex import syntax
from portal.formats.columns import extent
from portal.formats.mdira import reader
from portal.formats.mif.template import is_number
from portal.formats.record import Record

LONG = 400_000
CASES = {
    "Dublin Core box": (dublin_core._SETTING.findall, "1" * LONG, []),
    "ISBN": (lambda text: ris._standard_numbers(Record(), [text]), "(" * LONG, None),
    "system in GML": (lambda text: gml._system(text)[1], "EPSG " + "1" * LONG + "x", False),
    "system in a filter": (gml.EPSG_CODE.search, "EPSG " + "1" * LONG + "x", None),
    "currency": (values._CURRENCY.search, " " * LONG + "1", None),
    "time of day": (lambda text: dates.year_and_date(text)[0], "1987" + " " * LONG + "x", 1987),
    "BibTeX remark": (lambda text: len(list(syntax._chunks(["@a{", text]))), f"%{' ' * LONG}!", 1),
    "number in a table": (is_number, "1" * LONG + "x", False),
    "WKT in a cell": (extent._WKT.fullmatch, " " * LONG + "1", None),
    "role": (reader._ROLE.search, " " * LONG + "x", None),
}


@pytest.mark.parametrize("name", CASES)
def test_a_long_run_of_one_character_is_read_to_its_end(name):
    read, text, expected = CASES[name]
    assert read(text) == expected
