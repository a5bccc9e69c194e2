import datetime as dt
import re
from dataclasses import replace

from portal.formats.record import Author


def test_each_level_reaches_further_and_none_gets_past_a_freeze(faculty, load, user, catalog, db):
    from portal.catalog.permissions import may
    from portal.curation.editing.service import edit

    anna, _ = user("staff", name="anna"), user("staff", name="wang")
    load("persons", 'Name,Account\n"Müller, A.",anna\n"Wang, Y.",wang\n')
    entries = [
        catalog.draft("entered", by="anna"),
        catalog.draft("wrote", authors="Mueller, A."),
        catalog.draft("group", authors="Moss, B.", year=2005),
        catalog.draft("institute", by="wang"),
        catalog.draft("moved", authors=["Moss, B.", Author("Müller, A.", "editor")], year=2012),
        catalog.publish("frozen", by="anna", authors="Müller, A."),
    ]
    levels = ("staff", "group-editor", "institute-editor", "general-editor", "administrator")
    for reach, role in enumerate(levels, 2):
        editor = replace(anna, roles=frozenset([role]))
        assert [e for e in entries if may(db, editor, "edit-entry", e)] == entries[:reach], role

    other = entries[3]
    claimed = replace(other.record, authors=(Author("Müller, A."),))
    assert edit(db, anna, other.catno, claimed, None).waiting
    assert not edit(
        db, anna, other.catno, replace(claimed, authors=(Author("X, Y"),)), None
    ).waiting


def test_a_type_says_what_validation_and_release_need_and_a_change_withdraws_validation(
    admin, client_as, catalog, database
):
    from portal.catalog.authorities.publication_rules import citation_formats

    number = re.search(r'types/(\d+)">Thesis', admin.get("/staff/tables/types").text)[1]
    sent = {"name": "Thesis", "required": ["degree", "authors"], "cited_as": "manuscript"}
    admin.post(f"/staff/tables/types/{number}", data=sent)
    assert 'value="degree" checked' in admin.get(f"/staff/tables/types/{number}").text
    with database.transaction() as db:
        assert citation_formats(db) == {"thesis": "manuscript"}

    entry = catalog.draft("Granites", type="Thesis", publication=True, authors="Ng, K.")
    page, validator = f"/staff/entries/{entry.catno}", client_as("validator")

    def validate():
        return validator.post(f"{page}/validation", data={"revision": entry.revision}).status_code

    assert "Degree: an entry of the type" in admin.get(f"{page}/edit").text
    with database.transaction() as db:
        from portal.curation.signoff.release_checks import omissions

        assert list(omissions(db, entry)) == ["degree"]
    assert validate() == 400
    changed = catalog.change(entry, degree="PhD")
    assert validate() == 409
    entry = changed
    assert validate() == 303
    entry = catalog.change(entry, status="published", released=dt.date(2020, 1, 1))
    assert (catalog.titles(validated="yes"), catalog.titles(validated="no")) == (["Granites"], [])

    entry = catalog.change(catalog.change(entry, pages="99"), pages="")
    assert (catalog.titles(validated="yes"), catalog.titles(validated="no")) == ([], ["Granites"])
    assert "has been changed since validator" in validator.get(page).text
    assert validate() == 303
    validator.post(f"{page}/validation", data={"withdraw": "yes"})
    assert catalog.titles(validated="yes") == []


def test_a_weight_is_seen_only_with_the_right_and_follows_a_renamed_journal(admin, client_as, db):
    from portal.catalog.authorities.publication_rules import venues

    sent = {"name": "J. Geol.", "media_class": "journal", "weight": "7,250"}
    for wrong in ({"weight": "NaN"}, {"weight": "-1"}, {"media_class": "blog"}):
        assert admin.post("/staff/tables/venues/new", data=sent | wrong).status_code == 400
    admin.post("/staff/tables/venues/new", data=sent)
    number = venues(db)["j geol"].id
    db.rollback()
    admin.post(f"/staff/tables/venues/{number}", data=sent | {"name": "Journal of Geology"})
    found = venues(db)
    assert found["j geol"] == found["journal of geology"]
    assert (found["j geol"].media_class, str(found["j geol"].weight)) == ("journal", "7.25")
    for role, sees in (("staff", False), ("weight-reader", True)):
        for address in ("/staff/tables/venues", "/staff/tables/venues/values.csv"):
            assert ("7.25" in client_as(role).get(address).text) is sees
