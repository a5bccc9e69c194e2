import pytest

from portal.catalog.authorities import choices, unknown_values
from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES
from portal.catalog.authorities.values import TableEditor
from portal.core.accounts.users import find_user
from portal.core.errors import BadInputError
from portal.curation.authorities import rewriting, service
from portal.curation.signoff import review
from portal.curation.signoff.state import signoff_state
from portal.formats.record import StoredFile


def value(db, table, name):
    return find_value(db, TABLES[table], name)


def rename(db, table, old, new):
    count = service.rename(db, value(db, table, old), new, "admin")
    db.commit()
    return count


def test_a_rename_reaches_every_entry_and_says_why(catalog, db, client_as):
    public = catalog.publish("A", themes=["coal", "Mining"])
    gone = catalog.add("B", status="deleted", stored_files=[StoredFile("/b", theme="Coal")])
    other = catalog.publish("C", themes=["Mining"])
    assert rename(db, "themes", "Coal", "Black coal") == 2
    assert catalog.entry(public.catno).record.themes == ("Black coal", "Mining")
    assert catalog.entry(gone.catno).record.stored_files[0].theme == "Black coal"
    assert catalog.entry(other.catno) == other
    assert (catalog.titles(theme="Black coal"), catalog.titles(theme="Coal")) == (["A"], [])
    history = client_as("staff").get(f"/staff/entries/{public.catno}/history").text
    assert "The theme “Coal” was renamed “Black coal”." in history
    assert unknown_values(db, public.record) == {"themes": "“coal” is now called “Black coal”."}
    rename(db, "themes", "Black coal", "Coal")
    assert catalog.entry(public.catno).record.themes == ("Coal", "Mining")


def test_a_change_of_case_reaches_the_facet(catalog, db):
    catalog.publish("A", themes=["coal"])
    rename(db, "themes", "Coal", "COAL")
    found = catalog.search(facets=["theme"])
    assert found.entries[0].record.themes == ("COAL",)
    assert [each.name for each in found.facets["theme"]] == ["COAL"]


def test_sign_offs_that_held_still_hold_and_lapsed_ones_stay_lapsed(catalog, db, user):
    officer = user("qc")
    entries = [catalog.draft(title, medium="Film") for title in "AB"]
    for entry in entries:
        review.sign(db, officer, entry.catno, entry.revision, "qc")
    db.commit()
    catalog.change(entries[1], abstract="Changed after signing")
    rename(db, "media", "Film", "Transparency")
    assert [signoff_state(db, catalog.entry(e.catno)).has("qc") for e in entries] == [True, False]


def test_importing_the_old_spelling_again_changes_nothing(
    catalog, db, graticule, tmp_path, client_as
):
    def load(rows):
        (tmp_path / "a.csv").write_text("id,title,themes\n" + rows)
        assert graticule("import", str(tmp_path / "a.csv"), "--publish").exit_code == 0
        return [(e.record.title, e.record.themes, e.revision) for e in catalog.search().entries]

    load("1,A,Geol.;Geology\n")
    admin = client_as("administrator")
    merged = admin.post("/staff/tables/themes/merge?value=Geol.", data={"into": "Geology"})
    assert merged.status_code == 303
    rename(db, "themes", "Geology", "Earth science")
    assert load("1,A,Geol.;Geology\n") == [("A", ("Earth science",), 3)]
    assert load("1,A too,Geol.;Geology\n2,B,GEOL\n") == [
        ("A too", ("Earth science",), 4),
        ("B", ("Earth science",), 1),
    ]


def test_merged_agencies_take_their_series_users_and_entries_along(catalog, db, user):
    agencies = TableEditor(db, TABLES["agencies"])
    old, new = agencies.add("BMR", None, {}), agencies.add("AGSO", None, {})
    db.flush()
    series = TableEditor(db, TABLES["series"])
    for name, agency in [("Record", old), ("Bulletin", old), ("Record", new)]:
        series.add(name, agency.id, {})
    db.commit()
    member = user("staff", agency="bmr")
    entry = catalog.publish("A", owner_agency="BMR", publisher="BMR", source="Record")
    service.merge(db, old, new, "admin")
    db.commit()
    record = catalog.entry(entry.catno).record
    assert (record.owner_agency, record.publisher) == ("AGSO", "AGSO")
    assert find_user(db, member.name).agency == "AGSO"
    assert (choices(db, "agencies"), choices(db, "series", "AGSO")) == (
        ["AGSO"],
        ["Bulletin", "Record"],
    )


def test_a_subtype_is_renamed_under_its_own_type_only(catalog, db):
    entries = [catalog.publish(type, type=type, subtype="Bulletin") for type in ("Report", "Book")]
    assert rename(db, "subtypes", "Bulletin", "Memoir") == 1
    assert [catalog.entry(e.catno).record.subtype for e in entries] == ["Memoir", "Bulletin"]


def test_many_entries_are_left_to_a_job_that_follows_a_later_merge(
    catalog, db, run_jobs, monkeypatch
):
    monkeypatch.setattr(rewriting, "AT_A_TIME", 2)
    for title in "ABCDE":
        catalog.publish(title, medium="Film")
    assert rename(db, "media", "Film", "Transparency") is None
    with pytest.raises(BadInputError, match="former name of “Transparency”"):
        TableEditor(db, TABLES["media"]).add("Film", None, {})
    service.merge(db, value(db, "media", "Transparency"), value(db, "media", "Print"), "admin")
    db.commit()
    run_jobs()
    assert [(e.record.medium, e.revision) for e in catalog.search().entries] == [("Print", 2)] * 5


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("Book", "map", "Merge the two"), ("External Publication", "Paper", "only be retired")],
)
def test_a_rename_that_would_do_harm_is_refused(db, old, new, cause):
    with pytest.raises(BadInputError, match=cause):
        rename(db, "types", old, new)
