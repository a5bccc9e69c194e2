from urllib.parse import parse_qsl

import pytest

from portal.core.errors import BadInputError
from portal.search.parameters import parse_query, query_parameters
from sheets.grids import builtin


def query(text):
    return parse_query(parse_qsl(text, keep_blank_values=True), builtin())


@pytest.mark.parametrize(
    "text",
    [
        "q=gold&sheet=Mount Isa&sheet=SF54-02&relation=within&match=rectangle&sort=title",
        "bbox=172,51,190,54&author=Smith*&author=Jones&theme=Gold&type=Map&flag=product",
        "point=139.5,-20.7&distance=25&year=-1950&scale=100k-250k&released=1997/1998-02",
        "polygon=POLYGON((171 50,191 50,191 55,171 50))&catno=4,5&located=no&status=draft",
    ],
)
def test_a_query_survives_a_trip_through_its_parameters(text):
    assert parse_query(query_parameters(query(text)), builtin()) == query(text) != query("")


def test_an_untouched_form_asks_for_everything():
    assert query("q=&sheet=&west=&year_from=&relation=&unknown=1") == query("")


def test_bounds_can_be_typed_in_degrees_and_minutes():
    typed = query("west=138E&south=21 S&east=139°30'E&north=-20")
    assert typed == query("bbox=138,-21,139.5,-20")


@pytest.mark.parametrize(
    ("text", "field", "cause"),
    [
        ("bbox=1,2,3", "bbox", "four numbers"),
        ("bbox=1,5,3,2", "bbox", "south (5) is north of north (2)"),
        ("bbox=nan,1,2,3", "bbox", "not a finite number"),
        ("bbox=1,2,3,4&bbox=1,2,3,5", "bbox", "once"),
        ("west=1&south=2&east=3", "north", "missing"),
        ("sheet=Mount Iza", "sheet", "Mount Isa"),
        ("sheet=Canberra", "sheet", "8727"),
        ("relation=near", "relation", "overlaps, intersects, within, contains"),
        ("q=a%00b", "q", "NUL"),
        ("q=" + "x" * 1001, "q", "the limit is 1,000"),
        ("author=a&author=b&author=c&author=d", "author", "up to 3"),
        ("year=2000-1990", "year", "after it ends"),
        ("year=soon", "year", "not a year"),
        ("scale=0", "scale", "not a scale"),
        ("released=1998-02-30", "released", "not a date"),
        ("catno=99999999999", "catno", "whole number"),
        ("point=200", "point", "longitude,latitude"),
        ("point=0,95", "point", "latitudes end"),
        ("point=0,0&distance=nan", "distance", "5,000 km"),
        ("polygon=POLYGON((0 0,2 2,2 0,0 2,0 0))", "polygon", "crosses itself at longitude 1"),
        ("polygon=POLYGON EMPTY", "polygon", "empty"),
        ("polygon=POLYGON((", "polygon", "WKT"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_its_parameter_and_cause(text, field, cause):
    with pytest.raises(BadInputError) as raised:
        query(text)
    assert raised.value.field == field
    assert cause in str(raised.value)
