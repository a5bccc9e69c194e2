from dataclasses import replace
from decimal import Decimal

import pytest

from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.editing import corrections, merging, service
from portal.curation.editing.history import revisions
from portal.formats.record import Author, Link, Related

ITEM = "/api/collections/catalog/items"


def edit(db, user, entry, **changes):
    done = service.edit(db, user, entry.catno, replace(entry.record, **changes), entry.revision)
    db.commit()
    return done


def test_staff_change_their_own_draft_and_correct_anyones(catalog, db, user):
    kim, lee = user("staff", name="kim"), user("staff", name="lee")
    entry = service.create(db, kim, catalog.record("Map"))
    entry = edit(db, kim, entry, abstract="Mine").entry
    assert edit(db, lee, entry, themes=("Geology",)).entry.record.themes == ("Geology",)
    with pytest.raises(ForbiddenError):
        edit(db, lee, entry, title="Not mine")
    for who in (kim, user("data-administrator")):
        with pytest.raises(ForbiddenError, match="sales centre"):
            edit(db, who, entry, price=Decimal(5))
    assert edit(db, user("sales"), entry, price=Decimal(5)).fields == ["price"]


def test_a_public_entry_keeps_its_flags_and_gains_no_fault(catalog, db, user):
    entry, admin = catalog.publish("Map", type="Map", product=True), user("administrator")
    for change in ({"dataset": True}, {"type": ""}, {"themes": ("Nil",)}, {"confidential": True}):
        with pytest.raises(BadInputError) as refused:
            edit(db, admin, entry, **change)
        assert refused.value.field in change
    # It has no financial code, as after the year's purge.
    assert edit(db, admin, entry, abstract="New").entry.status == "published"


def test_one_link_changed_in_two_ways_is_a_clash(catalog, db, user):
    entry, admin = catalog.draft("Map", links=[Link("https://a.example")]), user("administrator")
    edit(db, admin, entry, links=(Link("https://b.example"),))
    with pytest.raises(service.EditConflictError, match="Links"):
        edit(db, admin, entry, links=(Link("https://c.example"),))


def test_a_correction_to_a_released_entry_waits(catalog, client_as, entry_form):
    entry = catalog.publish("Map", authors=["Smyth, J."], by="staff")
    staff, approver = client_as("staff"), client_as("data-administrator")
    form = entry_form(staff, entry)
    assert "title" not in form.values
    for _ in range(2):
        form.send({"authors.name": "Smith, J."})
    assert catalog.entry(entry.catno) == entry
    assert approver.get("/staff").text.count("/staff/corrections/") == 1
    assert "<ins>Smith</ins>" in approver.get("/staff/corrections/1").text
    assert client_as("qc").post("/staff/corrections/1/take-back").status_code == 403
    assert approver.post("/staff/corrections/1/refuse").status_code == 400

    catalog.change(entry, abstract="Meanwhile")
    assert approver.post("/staff/corrections/1/approve").status_code == 303
    after = catalog.entry(entry.catno)
    assert (after.record.authors, after.record.abstract) == ((Author("Smith, J."),), "Meanwhile")
    assert (after.status, after.updated_by) == ("published", "staff")
    assert "Approved" in staff.get("/staff").text
    assert approver.post("/staff/corrections/1/approve").status_code == 409


def test_a_correction_overwrites_only_what_its_approver_saw(catalog, db, user):
    entry, admin = catalog.publish("Map", authors=["A"]), user("administrator")
    number = edit(db, user("staff"), entry, authors=(Author("B"),)).waiting
    catalog.change(entry, authors=(Author("C"),))
    with pytest.raises(ConflictError):
        corrections.approve(db, admin, number, seen=1)
    assert corrections.approve(db, admin, number, seen=2).record.authors == (Author("B"),)


def test_history_compares_and_reverts_without_changing_status(catalog, client_as, db):
    first = catalog.draft("First", sheet="SF54-01", by="kim")
    second = catalog.change(first, title="Second", status="published", price=Decimal(5), by="lee")
    admin, own = client_as("data-administrator"), f"/staff/entries/{first.catno}"
    assert "Title, Price" in admin.get(f"{own}/history").text
    assert "<del>First</del>" in admin.get(f"{own}/compare?from=2&to=1").text
    assert admin.get(f"{own}/compare?from=9").status_code == 404
    assert admin.post(f"{own}/revert/1", data={"based_on": 1}).status_code == 409
    admin.post(f"{own}/revert/1", data={"based_on": 2})
    now = catalog.entry(first.catno)
    assert (now.record, now.status) == (replace(second.record, title="First"), "published")
    assert [(each.by, each.action) for each in revisions(db, first.catno, 1, 3)] == [
        ("data-administrator", "reverted"),
        ("lee", "edited"),
        ("kim", "entered"),
    ]


@pytest.mark.parametrize(("status", "restored"), [("draft", "draft"), ("published", "withdrawn")])
def test_a_deleted_entry_comes_back_whole_but_not_public(catalog, client_as, status, restored):
    entry, admin = catalog.add("Lost map", status=status, sheet="SF54-01"), client_as("sales")
    admin.post(f"/staff/entries/{entry.catno}/delete")
    assert "Lost map" not in admin.get("/staff/entries").text
    assert "Lost map" in admin.get("/staff/entries?status=deleted").text
    assert "can be restored" in admin.get(f"/staff/entries/{entry.catno}").text
    admin.post(f"/staff/entries/{entry.catno}/restore")
    back = catalog.entry(entry.catno)
    assert (back.record, back.status) == (entry.record, restored)


def test_only_the_sales_centre_takes_a_product_off_the_web(catalog, db, user):
    with pytest.raises(ForbiddenError):
        service.delete(db, user("data-administrator"), catalog.publish("M", product=True).catno)


def test_a_merge_loses_nothing_and_the_old_number_redirects(catalog, client_as, client):
    kept = catalog.publish("Isa", year=1990, pages="1", authors=["Li, J."], sheet="SF54-01")
    old = catalog.publish(
        "Mt Isa",
        year=1991,
        abstract="Rocks",
        authors=["LI J", "Ross, S."],
        sheet=["SF54-01", "SF54-02"],
        related=[Related(kept.catno)],
    )
    report = catalog.publish("Report", related=[Related(old.catno, "describes")])
    admin = client_as("administrator")
    admin.post(f"/staff/entries/{kept.catno}/merge?other={old.catno}", data={"keep.year": "second"})
    assert catalog.entry(kept.catno).record == replace(
        kept.record,
        year=1991,
        abstract="Rocks",
        authors=(Author("Li, J."), Author("Ross, S.")),
        footprint=old.record.footprint,
    )
    assert catalog.entry(old.catno).record == old.record
    assert catalog.entry(report.catno).record.related == (Related(kept.catno, "describes"),)
    for path in ("/entries", ITEM):
        moved = client.get(f"{path}/{old.catno}?f=json")
        assert (moved.status_code, moved.location) == (301, f"{path}/{kept.catno}?f=json")

    draft = catalog.draft("Secret")
    admin.post(f"/staff/entries/{draft.catno}/merge?other={kept.catno}")
    for path in ("/entries", ITEM):
        hidden, absent = client.get(f"{path}/{old.catno}"), client.get(f"{path}/987654")
        assert hidden.status_code == 404
        same_request = absent.text.replace(*(r.headers["X-Request-ID"] for r in (absent, hidden)))
        assert hidden.text == same_request.replace("987654", str(old.catno))
    assert admin.get(f"/entries/{old.catno}").location == f"/entries/{draft.catno}"
    admin.post(f"/staff/entries/{old.catno}/restore")
    assert admin.get(f"/entries/{old.catno}").status_code == 200


def test_a_merge_cannot_publish_what_is_confidential(catalog, db, user):
    secret, admin = catalog.draft("Secret", confidential=True), user("administrator")
    public, draft = catalog.publish("Open"), catalog.draft("Draft")
    with pytest.raises(BadInputError, match="confidential"):
        merging.merge(db, admin, public.catno, secret.catno)
    assert merging.merge(db, admin, draft.catno, secret.catno).record.confidential


def test_a_correction_is_mailed_to_its_approver_and_the_answer_to_its_maker(
    catalog, database, user, mailbox
):
    entry, staff, admin = catalog.publish("Old"), user("staff"), user("data-administrator")
    with database.transaction() as db:
        wanted = replace(entry.record, authors=(Author("Smith"),))
        number = service.edit(db, staff, entry.catno, wanted, None).waiting
        corrections.refuse(db, admin, number, "Not on the cover")
    letters = {each["To"]: each.get_content() for each in mailbox.received()}
    assert f"/staff/corrections/{number}" in letters[admin.email]
    assert "Not on the cover" in letters[staff.email]
