import datetime as dt
from decimal import Decimal

import pytest

from portal.core.errors import BadInputError
from portal.formats.record import FIELDS
from portal.formats.values import parse_value


@pytest.mark.parametrize(
    ("name", "texts", "value"),
    [
        (
            "price",
            ["1250.5", "$1,250.50", "1.250,50 €", "AUD 1 250,5", "１２５０．５"],
            Decimal("1250.5"),
        ),
        ("price", ["1,250", "1'250.-", "1.25E+03"], 1250),
        ("price", ["Free", "0", "0,00"], 0),
        ("price", ["", " ", "n/a", "-"], None),
        ("available", ["Y", "yes", "TRUE", "1", "x"], True),
        ("available", ["N", "false", "0"], False),
        ("year", ["1998", "1998.0", "1,998", "[1998?]", "30/6/1998", "30-Jun-98"], 1998),
        ("scale", ["250000", "1:250 000", "250.000", "250k", "2.5E+05", "250000,00"], 250_000),
        (
            "released",
            ["1998-06-30", "30.6.1998", "6/30/98", "June 30, 1998", "35976"],
            dt.date(1998, 6, 30),
        ),
        ("period_end", ["1998", "1998-12"], dt.date(1998, 12, 31)),
        ("title", [" Mount\u00a0 Isa\n"], "Mount Isa"),
    ],
)
def test_values_as_people_type_them(name, texts, value):
    assert [parse_value(FIELDS[name], text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("price", "1.250", "decimals or thousands"),
        ("price", "-3", "from 0"),
        ("price", "1e99", "from 0"),
        ("price", "0.125", "two decimals"),
        ("price", "1,2,3", "not a number"),
        ("available", "perhaps", "neither yes nor no"),
        ("year", "19988", "not a year"),
        ("scale", "large", "not a scale"),
        ("released", "3/6/1998", "day or the month"),
        ("released", "1998-02-30", "calendar"),
    ],
)
def test_a_bad_value_names_its_field_and_cause(name, text, cause):
    with pytest.raises(BadInputError, match=f"^{FIELDS[name].label}: .*{cause}") as caught:
        parse_value(FIELDS[name], text)
    assert caught.value.field == name
