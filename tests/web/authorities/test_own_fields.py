"""A survey's own fields, from their definition through an import to pages, searches and exports."""

import csv
import io
from decimal import Decimal

import pytest

from portal.catalog.own_fields.indexing import _band
from portal.core.accounts.tokens import new_api_token
from portal.core.errors import BadInputError
from portal.formats.own_fields.model import OwnField, OwnValue, merged
from portal.formats.own_fields.values import parse_own
from portal.formats.record import Record

FIELDS = """\
Label,Kind,Unit,Types,Columns,Public,Facet
Depth,Number,m,Borehole,TD,yes,yes
Formation,List of terms,,Borehole,,yes,yes
Drilled,date,,,,yes,yes
Cored,Yes or no,,,,yes,yes
Well log,link,,,,yes,
Landholder,text,,,Notes,no,yes
"""
HOLES = """\
id,Title,Type,Year,TD,Formation,Drilled,Cored,Well log,Notes
BH-1,Alpha,Borehole,1994,120.50 m,Corella; Toolebuc,23/6/1998,Y,https://example.org/a.las,Zebulon
BH-2,Beta,Borehole,1996,"1,200",Corella,3/6/2001,no,,
BH-3,Gamma,Borehole,,90 ft,,,,,
BH-4,Delta,Map,2003,200,,,,,
"""
ITEMS = "/api/collections/catalog/items"


@pytest.fixture
def run(graticule, database, tmp_path):
    def run(*args, text=None):
        if text is not None:
            (path := tmp_path / f"{args[0]}.csv").write_text(text)
            args = (*args, str(path))
        done = graticule(*args)
        assert done.exit_code == 0, done.stderr
        return done.stderr + done.stdout

    return run


@pytest.fixture
def holes(run):
    run("fields", "load", text=FIELDS)
    return run("import", "--publish", text=HOLES)


def said(catalog, catno):
    return {each.name: each.texts for each in catalog.entry(catno).record.own_values}


@pytest.mark.parametrize(
    ("kind", "typed", "stored"),
    [
        ("number", "1 200,50m", ("1200.5",)),
        ("number", "-0.0", ("0",)),
        ("number", "1e3", ("1000",)),
        ("number", "n/a", ()),
        ("date", "30 June 1998", ("1998-06-30",)),
        ("yes-no", "FALSE", ("no",)),
        ("terms", "a, b, a", ("a", "b")),
    ],
)
def test_values_are_read_as_people_type_them(kind, typed, stored):
    assert parse_own(OwnField("x", "X", kind, "m"), typed).texts == stored


@pytest.mark.parametrize(
    ("kind", "typed"),
    [("number", "9 ft"), ("date", "soon"), ("link", "javascript:alert(1)"), ("terms", "coal")],
)
def test_a_faulty_value_names_its_field(kind, typed):
    with pytest.raises(BadInputError, match=r"^Own: "):
        parse_own(OwnField("x", "Own", kind, "m", terms=("Gold",)), typed)


@pytest.mark.parametrize(
    "number", ["1", "0.07", "199.9", "200", "-1", "-100", "-0.5", "-7", "1000"]
)
def test_a_number_lies_in_its_band(number):
    low, high = map(Decimal, _band(Decimal(number)).split("..<"))
    assert low <= Decimal(number) < high


def test_edits_of_different_fields_merge_and_of_one_field_conflict():
    a, b, other = OwnValue("a", ("1",)), OwnValue("b", ("2",)), OwnValue("a", ("3",))
    assert merged((), (b,), (a,)) == ((a, b), [])
    assert merged((), (a,), (other, b)) == ((a, b), ["field.a"])
    assert Record(own_values=(a,)).public().own_values == ()


def test_imported_values_are_shown_searched_filtered_and_counted(holes, catalog, client, run):
    assert "'90 ft' is not in m" in holes
    assert "'Map' has no field Depth" in holes
    assert said(catalog, 2)["drilled"] == ("2001-06-03",)
    page = client.get("/entries/1").text
    assert all(text in page for text in ("120.5 m", "Toolebuc", "23 June 1998", "a.las"))
    assert catalog.titles(q="toolebuc") == ["Alpha"]
    for tests, titles in [
        ("depth:100..200", ["Alpha"]),
        ("depth:121-", ["Beta"]),
        ("depth:..<1200", ["Alpha"]),
        ("drilled:1999..", ["Beta"]),
        ("cored:no", ["Beta"]),
        ("well_log:*", ["Alpha"]),
        (["formation:corella", "cored:yes"], ["Alpha"]),
        (["drilled:1998", "drilled:2001"], ["Alpha", "Beta"]),
    ]:
        assert sorted(catalog.titles(field=tests)) == titles
    for name in ("depth", "formation", "drilled", "cored"):
        values = catalog.search(facets=[f"field.{name}"]).facets[f"field.{name}"]
        assert len(values) == 2
        assert all(catalog.search(field=f"{name}:{v.name}").total == v.count for v in values)

    page = client.get("/search?field.depth.from=100&field.depth.to=200&field.cored=").text
    assert "Depth: 100 – 200 m" in page
    assert 'name="field.depth.to" value="200"' in page
    assert "Beta" not in page
    assert "1000" in client.get("/search/facet?facet=field.depth&field=depth:100..200").text
    assert client.get("/search?field=depth:deep").status_code == 400

    assert client.get("/api/collections/catalog/queryables").json["properties"]["depth"] == {
        "title": "Depth (m)",
        "type": "number",
    }
    cql = "depth > 100 AND formation = 'Corella' AND cored = true AND drilled < DATE('2000-01-01')"
    [found] = client.get(ITEMS, query_string={"filter": cql}).json["features"]
    assert (found["properties"]["depth"], found["properties"]["cored"]) == (120.5, True)
    run("check")


def test_a_staff_only_value_reaches_nobody_else(holes, catalog, client, client_as, run):
    from portal.exchange.exporting.formats import TARGETS

    def leaks():
        texts = [name for name, target in TARGETS.items() if "zip" not in target.media_type]
        paths = [
            f"/export?format={name}&all_fields=yes&catno=1" for name in texts if name != "html"
        ]
        paths += ["/entries/1", "/search", ITEMS, "/api/collections/catalog/queryables"]
        paths += ["/search?q=zebulo", "/search/facet?facet=field.landholder"]
        paths += [f"{ITEMS}?facets=field.landholder"]
        found = [path for path in paths if b"zebulon" in client.get(path).data.lower()]
        found += ["words"] * len(catalog.titles(q="zebulon"))
        tests = ("/search?field=landholder:z*", f"{ITEMS}?filter=landholder IS NULL")
        return found + [path for path in tests if client.get(path).status_code != 400]

    assert leaks() == []
    assert catalog.titles(field="landholder:zebulon", staff=True) == ["Alpha"]
    assert "Landholder: Zebulon" in client_as("staff").get("/staff/entries/1").text
    run("fields", "load", text="label,public\nLandholder,yes")
    assert {"/entries/1", "words", ITEMS} < set(leaks())
    run("fields", "load", text="label,public\nLandholder,no")
    assert leaks() == []
    run("check")


def test_a_batch_sets_a_field_where_the_type_has_it_and_is_undone(holes, catalog, client_as):
    admin = client_as("administrator")
    assert ">Depth (m)<" in admin.get("/staff/batches/new").text
    form = {"status": "published", "action": "set", "field": "field.depth", "value": "9 ft"}
    refused = admin.post("/staff/batches/new", data=form)
    assert (refused.status_code, "is not in m" in refused.text) == (400, True)
    batch = admin.post("/staff/batches/new", data=form | {"value": "75 m"}).location
    preview = admin.get(batch).text
    assert "Set Depth (m) to" in preview
    assert "has no field “Depth”" in preview
    admin.post(batch)
    assert [said(catalog, n).get("depth") for n in (1, 3, 4)] == [("75",), ("75",), None]
    assert said(catalog, 1)["landholder"] == ("Zebulon",)
    admin.post(admin.post("/staff/batches/undo/batch/1").location)
    assert [said(catalog, n).get("depth") for n in (1, 3, 4)] == [("120.5",), None, None]


def test_the_api_writes_the_fields_that_a_record_names(holes, catalog, client, user, database):
    name = user("administrator").name
    with database.transaction() as db:
        token = {"Authorization": f"Bearer {new_api_token(db, name, 'test')}"}

    def put(**values):
        record = client.get(f"{ITEMS}/1").json
        del record["properties"]["drilled"]
        record["properties"] |= values
        return client.put(f"{ITEMS}/1", json=record, headers=token)

    before = said(catalog, 1)
    assert "Depth: " in put(depth="deep").json["description"]
    assert put(depth={"m": 1}).status_code == 400
    assert (
        put(depth=7.25, cored=False, formation=["Mount Guide, upper"], well_log=None).status_code
        == 204
    )
    del before["well_log"]
    changed = {"depth": ("7.25",), "cored": ("no",), "formation": ("Mount Guide, upper",)}
    assert said(catalog, 1) == before | changed
    new = {"type": "Feature", "properties": {"title": "Epsilon", "type": "Borehole", "depth": 3}}
    assert client.post(ITEMS, json=new, headers=token).status_code == 201
    assert said(catalog, 5) == {"depth": ("3",)}


def test_staff_edits_survive_imports_and_an_export_comes_back(holes, catalog, client_as, run):
    admin = client_as("administrator")
    assert 'value="120.5"' in admin.get("/staff/entries/1/edit").text
    refused = admin.post("/staff/entries/1/edit", data={"field.depth": "deep"})
    assert (refused.status_code, 'value="deep"' in refused.text) == (400, True)
    admin.post("/staff/entries/1/edit", data={"field.depth": "130", "field.cored": ""})
    assert "Further fields" in admin.get("/staff/entries/1/history").text

    run("import", text="id,Title,Formation,Well log\nBH-1,Alpha,Mackunda,\n")
    now = said(catalog, 1)
    assert (now["depth"], now["formation"], now["drilled"]) == (
        ("130",),
        ("Mackunda",),
        ("1998-06-23",),
    )
    assert {"cored", "well_log"}.isdisjoint(now)

    rows = list(
        csv.DictReader(
            io.StringIO(admin.get("/export?format=csv&all_fields=yes").data.decode("utf-8-sig"))
        )
    )
    rows[0] |= {"depth": "140", "drilled": ""}
    table = csv.DictWriter(edited := io.StringIO(), rows[0])
    table.writeheader()
    table.writerows(rows)
    run("import", text=edited.getvalue())
    assert said(catalog, 1) == {
        "depth": ("140",),
        "formation": ("Mackunda",),
        "landholder": ("Zebulon",),
    }
    assert catalog.entry(2).revision == 1


def test_a_late_field_is_filled_from_originals_and_removed_without_loss(
    run, catalog, client_as, client
):
    run("import", "--publish", text=HOLES)
    admin, edit = client_as("administrator"), "/staff/fields/edit"
    assert admin.post(edit, data={"label": "Title"}).status_code == 400
    admin.post(edit, data={"label": "Formation", "kind": "terms", "public": "yes"})
    assert "2 updated" in run("originals", "reread", "--field", "formation")
    assert catalog.titles(q="toolebuc") == ["Alpha"]
    edit += "?name=formation"
    assert admin.post(edit, data={"label": "Formation", "kind": "number"}).status_code == 400

    admin.post(edit, data={"act": "remove"})
    assert (catalog.titles(q="toolebuc"), "Toolebuc" in client.get("/entries/1").text) == (
        [],
        False,
    )
    assert admin.post(edit, data={"act": "erase"}).status_code == 400
    admin.post(edit, data={"act": "restore"})
    assert catalog.titles(field="formation:toolebuc") == ["Alpha"]
    run("fields", "remove", "formation", "--erase")
    assert said(catalog, 1) == {}


def test_the_column_of_a_removed_field_is_not_guessed_to_be_a_public_one():
    from portal.formats.columns import Columns
    from portal.formats.reading import ReadOptions

    row = {"Title": "Alpha", "Notes": "Zebulon"}
    removed = OwnField("landholder", "Landholder", columns=("Notes",), removed=True)
    for fields, is_read in (((), True), ((removed,), False)):
        record = Columns(row, ReadOptions(grids=None, own_fields=fields)).read(row, "").record
        assert ("Zebulon" in repr(record)) == is_read


def test_a_faulty_file_defines_nothing(graticule, run, tmp_path):
    (path := tmp_path / "f.csv").write_text("label,kind\nDepth,number\nColour,hue\n")
    assert "line 3" in graticule("fields", "load", str(path)).stderr
    assert run("fields", "list") == ""


def test_a_conflict_in_one_own_field_leaves_the_others_alone(holes, catalog, client_as, run):
    admin, edit, page = (
        client_as("administrator"),
        "/staff/entries/1/edit",
        "/staff/imports/conflicts",
    )
    admin.post(edit, data={"field.depth": "130", "field.formation": "Corella"})
    table = "id,Title,TD (m),Drilled\nBH-1,Alpha,140,{}\n"
    told = run("import", text=table.format("1998-06-23"))
    assert "keeps its depth until" in told
    assert "field.depth: 130 -> 140" in told
    assert "'1983' names no day" in run("import", text=table.format("1983"))
    assert "140" in admin.get(page).text
    admin.post(page, data={"first": 0, "last": 99, "side": "import"})
    now = said(catalog, 1)
    assert (now["depth"], now["formation"]) == (("140",), ("Corella",))

    stale = {"based_on": catalog.entry(1).revision, "field.depth": "1", "field.formation": "Mine"}
    admin.post(edit, data={"field.depth": "150"})
    assert 'name="keep.field.depth"' in admin.post(edit, data=stale).text
    admin.post(
        edit, data=stale | {"based_on": catalog.entry(1).revision, "keep.field.depth": "first"}
    )
    now = said(catalog, 1)
    assert (now["depth"], now["formation"]) == (("150",), ("Mine",))

    other, merge = said(catalog, 2), "/staff/entries/1/merge?other=2"
    assert 'name="keep.field.depth"' in admin.get(merge).text
    admin.post(merge, data={"keep.field.depth": "second"})
    now = said(catalog, 1)
    assert (now["depth"], now["formation"]) == (other["depth"], ("Mine",))
