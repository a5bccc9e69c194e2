import datetime as dt
from dataclasses import replace
from decimal import Decimal

import pytest

from portal.core.clock import today
from portal.curation.signoff.policy import Policy
from portal.curation.signoff.purge import last_year_end
from portal.curation.signoff.rules import faults
from portal.formats.record import Link, Record

WHOLE = Record(title="Cloncurry geology", type="Map", product=True, financial_code="S35")
NEXT_YEAR = today() + dt.timedelta(365)


@pytest.mark.parametrize(
    ("changes", "blamed"),
    [
        ({}, []),
        ({"year": 1750, "title": "Long " * 200}, []),
        ({"title": "Digital Data!"}, ["title"]),
        ({"type": ""}, ["type"]),
        ({"product": False}, ["product"]),
        ({"financial_code": ""}, ["financial_code"]),
        ({"subtype": "Record"}, ["volpart"]),
        ({"subtype": "1:250 000 Geological Map"}, ["volpart"]),
        ({"subtype": "Bulletin", "volpart": "233"}, []),
        ({"product": False, "dataset": True, "price": Decimal(5)}, ["price"]),
        ({"tax": Decimal(-1)}, ["tax"]),
        ({"links": (Link("javascript:alert(1)"),)}, ["links"]),
        ({"period_start": dt.date(2001, 1, 2), "period_end": dt.date(2001, 1, 1)}, ["period_end"]),
        ({"confidential": True}, ["confidential"]),
        ({"classified_until": NEXT_YEAR}, ["classified_until"]),
        ({"classified_until": dt.date(2001, 1, 1)}, []),
    ],
)
def test_what_blocks_a_release(changes, blamed):
    assert list(faults(replace(WHOLE, **changes))) == blamed


def test_an_entry_of_several_kinds_needs_what_any_of_them_needs():
    paper = Record(title="A", type="External publication", publication=True)
    assert Policy().required(paper) == ()
    assert Policy().required(replace(paper, dataset=True)) == ("qc", "division", "metadata")
    assert Policy().required(WHOLE) == ("qc", "division", "metadata", "sales")


@pytest.mark.parametrize(
    ("month", "day", "end"),
    [
        (6, "2001-06-30", "2000-06-30"),
        (6, "2001-07-01", "2001-06-30"),
        (12, "2001-01-01", "2000-12-31"),
        (2, "2004-03-01", "2004-02-29"),
    ],
)
def test_the_last_year_end(month, day, end):
    assert last_year_end(month, dt.date.fromisoformat(day)).isoformat() == end
