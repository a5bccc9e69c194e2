"""What follows from the tables of filters and facets."""

from pathlib import Path

import pytest

from portal.catalog.index.facet_table import FACETS
from portal.search import parameters
from portal.search.filters.clauses import HasLabel
from portal.search.filters.model import Control, Filter
from portal.search.filters.table import FILTERS, SECTIONS, without_filter
from portal.search.filters.value_types import Texts
from portal.search.query import Query
from sheets.grids import builtin

MANUAL = Path(__file__).parents[2] / "docs" / "searching.md"


def test_the_manual_names_every_filter():
    manual = MANUAL.read_text("utf-8")
    assert [name for name in FILTERS if f"`{name}`" not in manual] == []


def test_the_rows_fit_together():
    names = [name for row in FILTERS.values() for name in row.names]
    assert len(names) == len(set(names))
    # Pages and exports give these a meaning of their own beside a search.
    assert not {"series", "format", "group", "page", "view", "limit", "offset"} & set(names)
    assert {row.control.section for row in FILTERS.values() if row.control} == set(SECTIONS)
    assert {facet.filter for facet in FACETS.values()} <= set(FILTERS)


@pytest.fixture
def medium(monkeypatch):
    row = Filter("medium", Texts(), "", "Medium", HasLabel("medium"), Control("what"))
    monkeypatch.setitem(FILTERS, "medium", row)
    monkeypatch.setitem(parameters._MAX_LENGTHS, "medium", 100)
    return row


def test_a_row_needs_no_field_of_the_query(medium, catalog):
    catalog.publish("On paper", medium="Paper", type="Map")
    catalog.publish("On film", medium="Film", type="Map")
    assert catalog.titles(medium="paper") == ["On paper"]
    assert catalog.titles(medium="film", type="Map") == ["On film"]

    pairs = [("type", "Map"), ("medium", "Film")]
    query = parameters.parse_query(pairs, builtin())
    assert parameters.query_parameters(query) == pairs
    assert without_filter(query, medium) == Query(types=("Map",))
