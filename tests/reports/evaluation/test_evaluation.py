import csv
import io
import itertools

import pytest
from lxml import html

from portal.formats.record import Record
from portal.reports.evaluation.conditions import Condition
from portal.reports.evaluation.criteria import CRITERIA
from portal.reports.evaluation.page_counts import page_count, pages_of
from portal.reports.evaluation.queries import StoredQuery, find_query, validation_errors

NEW = "/staff/evaluation/queries/new"
YEARS = {"first": 2021, "last": 2022}
ALL = "Geoscience", "Mapping", "Water", "=Marine"
# Worked out from the institute's list, without the product: year, pages, weight, and shares.
WORKS = {
    "Faults": (2021, 12, 7.31, {"Geoscience": 2 / 3, "Mapping": 2 / 3, "(together)": 2 / 3}),
    "Aquifers": (2022, 10, 7.31, {"Geoscience": 1, "Water": 1, "(together)": 1}),
    "Coasts": (
        *(2022, 8, 7.31),
        {"Geoscience": 0.5, "Mapping": 0.25, "Water": 0.25, "=Marine": 0.25, "(together)": 0.75},
    ),
    "Springs": (2021, 4, 0.5, {"Geoscience": 1, "Mapping": 0.5, "Water": 0.5, "(together)": 1}),
    "Karst": (2022, 200, 0, {"Geoscience": 1, "Mapping": 1, "(together)": 1}),
    "Unpaged": (2022, 0, 7.31, {"Geoscience": 1, "Mapping": 1, "(together)": 1}),
}
_NAMES = (f"Query {n}" for n in itertools.count())


def form(*alternatives, **fields):
    """A condition is `criterion`, `criterion=value`, or either after `not `."""
    sent = {"name": next(_NAMES), "query_set": "Trials"} | fields
    for a, conditions in enumerate(alternatives):
        for n, text in enumerate(conditions):
            criterion, _, value = text.removeprefix("not ").partition("=")
            test = "no" if text.startswith("not ") else "yes"
            sent |= {f"criterion-{a}-{n}": criterion, f"is-{a}-{n}": test, f"value-{a}-{n}": value}
    return sent


def rows(response):
    assert response.mimetype == "text/csv", response.text
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"))))


@pytest.fixture
def admin(institute, client_as):
    return client_as("administrator")


@pytest.fixture
def stored(admin):
    def store(*alternatives, **fields):
        response = admin.post(NEW, data=form(*alternatives, **fields))
        assert response.status_code == 303, response.text
        return response.location

    return store


@pytest.fixture
def asking(institute):
    return lambda *units, **more: {"unit": [institute.units[u] for u in units], **YEARS, **more}


def test_figures_equal_those_worked_out_separately(admin, stored, asking):
    stored([], name="10 All", query_set="Annual")
    stored(["class=journal"], name="2 Articles", query_set="annual")
    counted = {"2 Articles": set(WORKS) - {"Springs", "Karst"}, "10 All": set(WORKS)}
    worths = {
        "count": lambda pages, weight: 1,
        "pages": lambda pages, weight: pages,
        "weight": lambda pages, weight: weight,
        "pages-weight": lambda pages, weight: pages * weight,
    }
    for (measure, worth), counting in itertools.product(worths.items(), ("whole", "fractional")):
        asked = asking(*ALL, name="Annual", measure=measure, counting=counting, format="csv")
        table = rows(admin.get("/staff/evaluation/set", query_string=asked))
        assert [row["query"] for row in table] == ["2 Articles"] * 5 + ["10 All"] * 5
        assert table[-2]["unit"] == "'=Marine"
        for row, column in itertools.product(table, ("2021", "2022", "total")):
            unit = row["unit"].lstrip("'")
            expected = sum(
                worth(pages, weight) * (shares[unit] if counting == "fractional" else 1)
                for title, (year, pages, weight, shares) in WORKS.items()
                if title in counted[row["query"]] and unit in shares
                if column in (str(year), "total")
            )
            assert float(row[column]) == pytest.approx(expected, abs=1e-6), (row, column)


def test_each_figure_leads_to_entries_that_add_up_to_it(admin, stored, asking):
    asked = asking("Mapping", "Water", measure="pages", counting="fractional")
    page = html.fromstring(admin.get(stored([]), query_string=asked).text)
    links = page.xpath("//td/a")
    assert [link.text for link in links] == [
        *("212", "10", "202"),
        *("14", "2", "12"),
        *("226", "12", "214"),
    ]
    for link in links:
        behind = rows(admin.get(link.get("href") + "&format=csv"))
        assert sum(float(row["contribution"] or 0) for row in behind) == float(link.text)
    shown = html.fromstring(admin.get(links[2].get("href")).text)
    assert shown.xpath("//tbody//a/text()") == ["Unpaged", "Karst", "Coasts"]
    assert shown.xpath("//tbody/tr[3]/td/text()") == ["8", "0.25", "2"]
    assert page.xpath("//figure[1]//rect/@width") == ["100.0%", "6.6%"]


def test_conditions_combine_with_and_or_and_not(admin, stored, asking):
    def titles(*alternatives, unit="Geoscience", **more):
        asked = asking(*filter(None, [unit]), format="csv", **more)
        found = rows(admin.get(stored(*alternatives) + "/entries", query_string=asked))
        return " ".join(sorted(row["title"] for row in found))

    assert titles(["rank=refereed", "pages=10-"], ["type=Thesis"]) == "Aquifers Faults Karst"
    assert titles(["type=Thesis; conference paper", "not year=2021"], [""]) == "Karst"
    assert titles(["source=Tectonics", "not doi", "not outsider"]) == "Aquifers Unpaged"
    assert titles(["first"], unit="Mapping") == "Faults Unpaged"
    assert titles(["supervised"], ["unit==Marine", "authors=4"]) == "Coasts Karst"
    assert titles(["person=Berg, Bo", "written"], unit="Water") == "Aquifers Coasts Springs"
    assert titles(["not validated", "pages=-5"], unit="", drafts="yes") == (
        "A draft By strangers Springs"
    )
    examples = {"subtype": "Bulletin", "project": "", "source": "Tectonics", "person": "Cole, C."}
    examples["unit"] = "Water"
    every = [
        [f"{name}={value}"]
        for name, each in CRITERIA.items()
        if (value := examples.get(name, each.example)) or not each.example
    ]
    assert titles(*every[:15]) == titles(*every[15:]) == " ".join(sorted(WORKS))


def test_weights_show_nowhere_without_the_right(admin, client_as, stored, asking):
    address = stored(["class=journal"], query_set="Weighed")
    stored([], query_set="Weighed")
    other, reader = client_as("bulk-evaluator", "query-editor"), client_as("weight-reader")
    for place, format in itertools.product(
        (address, address + "/entries", "/staff/evaluation/set"), ("", "csv")
    ):
        asked = asking("Water", name="Weighed", format=format, counting="fractional")
        for measure in ("weight", "pages-weight"):
            assert other.get(place, query_string=asked | {"measure": measure}).status_code == 403
        answer = other.get(place, query_string=asked | {"measure": "pages"})
        assert answer.status_code == 200
        assert "7.31" not in answer.text
        assert "weight" not in answer.text.lower()
    assert "7.31" in reader.get(address + "/entries?first=2021&last=2022&measure=weight").text
    assert other.post(NEW, data=form(["weight=7-"])).status_code == 400


def test_a_stored_query_is_data_of_a_limited_size(admin, stored, asking, db):
    for text in ("'); DROP TABLE entry --", "{{ 7*7 }} <b>__import__('os')", "%s :x \\"):
        address = stored([f"title={text}"], [f"degree={text}"], [f"words={text}"], name=text)
        page = admin.get(address, query_string=asking("Water"))
        assert html.fromstring(page.text).xpath("//h1/text()") == [text]
        assert html.fromstring(page.text).xpath("//td//text()") == ["0", "0", "0"]
    for alternatives, cause in [
        ([["doi"]] * 21, "at most 20 alternatives"),
        ([["doi"] * 31], "at most 30 conditions"),
        ([["title=" + "a;" * 201]], "at most 200 values"),
        ([["title=" + "a" * 1001]], "up to 1000 characters"),
        ([["record; DROP TABLE entry=x"]], "Choose what"),
        ([["type=Artikle"]], "Type: “Artikle” was not found in the catalogue"),
        ([["pages=9-3"]], "a number or a range"),
        ([["year=soon"]], "not a year"),
        ([["validated=no"]], "takes no value"),
        ([["type"]], "Enter a value"),
    ]:
        response = admin.post(NEW, data=form(*alternatives, name="Kept"))
        assert (response.status_code, cause in response.text) == (400, True), cause
        assert 'value="Kept"' in response.text
    assert admin.post(NEW, data=form(*[["doi"] * 30] * 21)).status_code == 400
    nested = StoredQuery(name="x", query_set="x", alternatives=[[Condition("or", "doi; isbn")]])
    assert list(validation_errors(db, nested)) == ["value-0-0"]
    assert "plain text" in validation_errors(db, StoredQuery(name="a\0", query_set="x"))["name"]
    for bad in (
        "first=20x1",
        "first=2022&last=2021",
        "first=1000",
        "first=&unit=99",
        "first=&measure=x",
    ):
        assert admin.get(f"{address}?{bad}").status_code == 400, bad
        assert admin.get(f"{address}/entries?{bad}").status_code == 400, bad


def test_a_query_is_changed_without_overwriting_anyone_unawares(admin, stored, db):
    address = stored(["doi"], name="Twice")
    assert "has that name" in admin.post(NEW, data=form(name="twice")).text
    sent = form(["isbn"], name="Twice", revision="1")
    assert admin.post(address + "/edit", data=sent).status_code == 303
    late = admin.post(address + "/edit", data=sent | {"criterion-0-0": "issn"})
    assert (late.status_code, 'name="revision" value="2"' in late.text) == (409, True)
    assert find_query(db, int(address.rpartition("/")[2])).alternatives == [[Condition("isbn")]]
    assert admin.post(address + "/delete").status_code == 303
    assert admin.get(address).status_code == 404


def test_pages_are_counted_as_people_write_them():
    counts = {
        **{"45-67": 23, "45--67": 23, "pp. 45 – 67.": 23, "1234-56": 23, "S. 45-67": 23},
        **{"S12-S19": 8, "A1-8": 8, "iv-x": 7, "12-15, 18-20": 7, "p. 45": 1, "120": 120},
        **{"xii, 230 p.": 230, "23 p., 2 plates": 23, "1,234 p.": 1234, "45 Seiten": 45},
        **dict.fromkeys(["", "e1234", "3 sheets", "67-45", "0", "1-999999", "in press", "²"]),
    }
    assert {text: page_count(text, "Report") for text in counts} == counts
    assert page_count("120", "Journal article") is None
    sources = {"Methods, book 6, chap. A58, 44 p.": 44, "Notes, p. 3-9": 7, "Report, 90-392": None}
    assert {source: pages_of(Record(source=source)) for source in sources} == sources


def test_a_query_is_built_and_run_without_javascript(institute, new_page, sign_in):
    page = new_page(java_script_enabled=False)
    sign_in(page, "query-editor")
    page.goto(NEW + "?set=Built")

    def condition(place, about, value, test="is"):
        row = page.get_by_role("group", name=f"Condition {place}")
        row.get_by_label("About").select_option(label=about)
        row.get_by_label("Test").select_option(label=test)
        row.get_by_label("Value").fill(value)
        return row

    condition("1.1", "Year", "1900")
    page.get_by_role("button", name="Add a condition").click()
    condition("1.2", "Class of medium", "journal", "is not")
    page.get_by_role("button", name="Add an alternative").click()
    condition("2.1", "With a DOI", "")
    page.get_by_role("button", name="Remove condition 1.1").click()
    page.get_by_label("Name").fill("No articles without a DOI")
    page.get_by_label("Name").press("Enter")
    page.get_by_label("Mapping").check()
    page.get_by_label("First year").fill("2021")
    page.get_by_label("Last year").fill("2022")
    page.get_by_role("button", name="Run").click()
    page.get_by_role("link", name="3", exact=True).click()
    page.wait_for_url("**/entries?*")
    assert page.locator("tbody a").all_inner_texts() == ["Faults", "Springs", "Karst"]
