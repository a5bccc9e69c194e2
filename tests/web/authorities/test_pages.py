import io

from portal.catalog.authorities import choices, unknown_values, usage
from portal.catalog.authorities.lookup import default_supplier, find_value
from portal.catalog.authorities.tables import TABLES
from portal.formats.record import Record, StoredFile

MARKUP = "<script>alert(1)</script>"


def lacking(db, name):
    used = usage.uses(db, TABLES[name])
    return [(use.name, use.entries) for use in usage.unlisted_values(db, TABLES[name], used)]


def address(db, table, name):
    return f"/staff/tables/{table}/{find_value(db, TABLES[table], name).id}"


def test_values_that_only_entries_hold_are_counted_and_adopted(catalog, db, client_as):
    catalog.publish("A", themes=["Karst", "geology"], type="Map", subtype="Cave map")
    catalog.draft("B", themes=["karst", MARKUP], type="Poster", subtype="Large")
    admin = client_as("administrator")
    assert lacking(db, "themes") == [("Karst", 2), (MARKUP, 1)]
    assert lacking(db, "subtypes") == [("Cave map", 1)]
    assert MARKUP not in admin.get("/staff/tables/themes?show=lacking").text
    admin.post("/staff/tables/themes/adopt", data={"value": ":Karst"})
    assert lacking(db, "themes") == [(MARKUP, 1)]
    for name in ("types", "subtypes"):
        admin.post(f"/staff/tables/{name}/adopt", data={"all": "yes"})
    assert choices(db, "subtypes", "Poster") == ["Large"]


def test_a_value_in_use_can_be_retired_but_not_deleted(catalog, db, client_as):
    entry = catalog.add(
        "A", status="deleted", medium="Film", stored_files=[StoredFile("/a", "", "Coal")]
    )
    admin = client_as("administrator")
    for table, name, status in [
        ("media", "Film", 409),
        ("themes", "Coal", 409),
        ("types", "Map", 409),
        ("media", "Tape", 303),
    ]:
        assert admin.post(address(db, table, name) + "/delete").status_code == status
    admin.post(address(db, "media", "Film"), data={"name": "Film", "retired": "yes"})
    db.expire_all()
    assert {"Film", "Tape"} & set(choices(db, "media")) == set()
    assert catalog.entry(entry.catno) == entry
    assert unknown_values(db, entry.record) == {}
    assert "retired" in unknown_values(db, entry.record, before=Record(title="A"))["medium"]


def test_a_refused_form_keeps_what_was_typed_and_saves_none_of_it(db, client_as):
    typed = {"name": "print", "description": "Typed with care"}
    for path in ("/staff/tables/media/new", address(db, "media", "Film")):
        page = client_as("administrator").post(path, data=typed)
        assert (page.status_code, "Typed with care" in page.text) == (400, True)
    db.expire_all()
    assert find_value(db, TABLES["media"], "Film").details == {}


def test_the_public_is_shown_the_projects_that_run_and_are_web_visible(client, client_as):
    admin = client_as("administrator")
    for name, typed in {
        "Running": {"web_visible": "yes", "start": "1999-01-01"},
        "Hidden": {},
        "Ended": {"web_visible": "yes", "end": "1999-01-01"},
        "Planned": {"web_visible": "yes", "start": "2999-01-01"},
    }.items():
        assert (
            admin.post("/staff/tables/projects/new", data={"name": name, **typed}).status_code
            == 303
        )
    page = client.get("/projects").text
    assert [name for name in ("Running", "Hidden", "Ended", "Planned") if name in page] == [
        "Running"
    ]


def test_a_blocker_leads_to_adding_what_the_tables_lack(catalog, db, client_as):
    fields = {"resource": True, "medium": "Slate", "project": "Any"}
    entry = catalog.draft("Caves", type="Poster", subtype="Large", themes=["Karst"], **fields)
    other = catalog.draft("Dunes", type="Map", subtype="Dune map", themes=[MARKUP], **fields)
    admin = client_as("administrator")
    page = admin.get(f"/staff/entries/{entry.catno}").text
    assert ("edit#field-themes" in page, "Add its values" in page) == (True, True)
    admin.post("/staff/tables/lacking", data={"entry": entry.catno})
    assert unknown_values(db, entry.record) == {}
    assert set(unknown_values(db, other.record)) == {"subtype", "themes"}
    page = admin.get("/staff/tables/lacking").text
    assert ("Dune map" in page, MARKUP in page) == (True, False)
    admin.post("/staff/tables/lacking")
    assert unknown_values(db, other.record) == {}
    assert (choices(db, "projects"), choices(db, "subtypes", "Poster")) == ([], [])


def test_financial_codes_and_the_default_supplier_reach_the_form(
    catalog, db, client_as, entry_form
):
    admin = client_as("administrator")
    codes = io.BytesIO(b"FIN_CODE,FIN_NAME,FIN_LEADER\nS35,Isa maps,Kim\n")
    admin.post("/staff/tables/financial-codes/load", data={"file": (codes, "codes.csv")})
    offers = admin.get("/staff/entries/suggest?field=financial_code&q=isa").json
    assert offers == [{"value": "S35", "detail": "Isa maps"}]
    assert set(unknown_values(db, Record(financial_code="S53"))) == {"financial_code"}
    assert default_supplier(db, "Survey") == "Survey"
    admin.post("/staff/tables/suppliers/new", data={"name": "Lands Office", "code": "LO"})
    assert (default_supplier(db, "LO"), default_supplier(db, "Survey")) == ("Lands Office", "")
    admin.post("/staff/tables/suppliers/new", data={"name": "Map Shop", "default": "yes"})
    entry_form(admin).send({"themes.name": "geology"}, title="Isa", financial_code="s35")
    record = catalog.entry(1).record
    assert (record.supplier, record.financial_code) == ("Map Shop", "S35")
    assert record.themes == ("Geology",)


def test_the_form_offers_the_venues_that_suit_the_type(catalog, client_as):
    admin = client_as("administrator")
    venues = b"Name,Class\nGeo Days,conference\nGeo Letters,journal\nGeo Notes,\n"
    admin.post("/staff/tables/venues/load", data={"file": (io.BytesIO(venues), "venues.csv")})
    admin.post("/staff/tables/types/new", data={"name": "Keynote", "cited_as": "speech"})
    catalog.publish("A talk", source="Geo Days")

    def offered(kind):
        found = admin.get(f"/staff/entries/suggest?field=source&q=geo&type={kind}").json
        return [each["value"] for each in found]

    assert offered("Journal article") == ["Geo Letters", "Geo Notes"]
    assert offered("Conference paper") == offered("Keynote") == ["Geo Days", "Geo Notes"]
    assert offered("Map") == offered("") == ["Geo Days", "Geo Letters", "Geo Notes"]
