"""The rules of the entry form and of sign-off hold on every other path that changes an entry."""

import datetime as dt
import io
import time
from dataclasses import replace
from decimal import Decimal

from portal.core import clock
from portal.curation.editing import service
from portal.formats.record import Related

ADMIN = "administrator"


def scheduled(office, day):
    entry = office.checked(released=day)
    office.do("sales", entry, "release")
    assert office.standing(entry).stage == "scheduled"
    return office.catalog.entry(entry.catno)


def test_a_merge_publishes_nothing_that_the_form_refuses(office):
    kept = office.released("dataset", period_start=dt.date(2000, 1, 1))
    for fields, said in [
        ({"price": Decimal(5)}, "Only a product has a price"),
        ({"period_end": dt.date(1990, 1, 1)}, "cannot end before they start"),
    ]:
        other = office.draft("dataset", **fields)
        answer = office.post(ADMIN, kept, "merge", other=other.catno)
        assert (answer.status_code, said in answer.text) == (400, True)
        assert office.catalog.entry(other.catno).status == "draft"
    assert office.catalog.entry(kept.catno).record == kept.record


def test_a_batch_spells_a_value_as_its_table_does(office):
    admin, entry = office.client(ADMIN), office.draft()
    admin.post("/staff/tables/types/new", data={"name": "Report"})
    form = {"status": "draft", "action": "set", "field": "type", "value": "report"}
    admin.post(admin.post("/staff/batches/new", data=form).location)
    assert office.catalog.entry(entry.catno).record.type == "Report"


def test_deleting_or_correcting_calls_off_a_scheduled_release(office, user, mailbox, days_pass):
    deleted, corrected, priced = (
        scheduled(office, clock.today() + dt.timedelta(2)) for _ in range(3)
    )
    office.do(ADMIN, deleted, "delete")
    office.do(ADMIN, deleted, "restore")
    editor = user("data-administrator", "sales")
    with office.database.transaction() as db:
        service.edit(db, editor, corrected.catno, replace(corrected.record, abstract="New"), None)
        service.edit(db, editor, priced.catno, replace(priced.record, price=Decimal(5)), None)
    assert (
        "It becomes public"
        not in office.client("kim").get(f"/staff/entries/{corrected.catno}").text
    )
    told = {(m["To"], m["Subject"]) for m in mailbox.received() if "called off" in m["Subject"]}
    assert told == {
        (f"{name}@survey.example", f"The scheduled release of entry {e.catno} was called off")
        for name in ("kim", "sales")
        for e in (deleted, corrected)
    }
    days_pass(2)
    mailbox.run_jobs(periodic=True)
    stages = [office.standing(each).stage for each in (deleted, corrected, priced)]
    assert stages == ["submitted", "submitted", "published"]


def test_a_release_comes_at_the_surveys_midnight_not_that_of_utc(office, run_jobs, monkeypatch):
    day = clock.today() + dt.timedelta(3)
    entry, stages = scheduled(office, day), []
    midnight = dt.datetime.combine(day, dt.time(), dt.UTC) - dt.timedelta(hours=10)
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "AEST-10")
            time.tzset()
            for moment in (midnight - dt.timedelta(seconds=1), midnight):
                patch.setattr(clock, "system_clock", lambda moment=moment: moment)
                run_jobs(periodic=True)
                stages.append(office.standing(entry).stage)
    finally:
        time.tzset()
    assert stages == ["scheduled", "published"]
    assert office.catalog.entry(entry.catno).first_published == day


def test_links_follow_a_merge_through_reverting_and_restoring(office):
    kept, merged = office.draft(title="Kept"), office.draft(title="Merged")
    to_kept, to_merged = Related(kept.catno), Related(merged.catno)
    one, both, other, old = (
        office.draft(related=links)
        for links in ((to_merged,), (to_kept, to_merged), (to_kept,), (to_merged,))
    )
    office.catalog.change(old, related=())

    def links(*entries):
        return [office.catalog.entry(each.catno).record.related for each in entries]

    office.do(ADMIN, kept, "merge", other=merged.catno)
    office.do(ADMIN, old, "revert/1")
    assert links(one, both, old) == [(to_kept,)] * 3
    office.do(ADMIN, merged, "restore")
    assert links(one, both, other) == [(to_merged,), (to_kept, to_merged), (to_kept,)]


def test_attaching_a_paper_again_adds_its_permission(office):
    entry = office.draft()
    for said in ({"caption": "The paper"}, {"permission": "The editor, 2020"}):
        office.do("kim", entry, "files", file=(io.BytesIO(b"%PDF-1.4 a paper"), "a.pdf"), **said)
    [file] = office.catalog.entry(entry.catno).record.attachments
    assert (file.caption, file.permission) == ("The paper", "The editor, 2020")


def test_an_embargo_is_set_on_a_published_version_and_lies_ahead(archive, client_as, client):
    published, ana = archive.publish(), client_as("contributor", name="ana")
    page, files = f"/deposits/{published['id']}", f"/archive/{published['name']}/bundle.zip"
    draft = ana.post(page, data={"action": "new-version"}).location
    assert "set it on version 1" in ana.get(draft).text

    def embargo(address, days):
        day = clock.today() + dt.timedelta(days)
        return ana.post(address, data={"action": "access", "embargo": str(day)}).status_code

    assert [embargo(draft, 9), embargo(page, -1), embargo(page, 0)] == [409, 400, 400]
    assert client.head(files).status_code == 200
    assert (embargo(page, 1), client.head(files).status_code) == (303, 403)
