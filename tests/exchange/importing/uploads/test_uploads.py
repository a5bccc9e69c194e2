import datetime as dt
import io
import json
import signal
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select, update

from portal.core.accounts.users import change_user
from portal.core.files.maintenance import sweep
from portal.exchange.importing.origins import origin_of
from portal.exchange.importing.uploads.models import UploadRow
from portal.exchange.importing.uploads.tasks import forget_old_files

TABLE = 'title,year,bbox\nIsa geology,1990,"138,-21,139.5,-20"\n,1991,\n<b>Bold</b> hills,1992,\n'
REFERENCE = "@book{smith2001, title={%s}, author={Smith, A.}, year={2001}}"
SHAPE = '{"type":"Feature","properties":{},"geometry":{"type":"Point","coordinates":[139,-20]}}'
# A worker that dies when the import has written its entries, but has not committed them.
DYING = """
import os, signal
from portal.core.jobs.runner import run_next
from portal.exchange.importing.uploads import report, tasks
report.Report.to_store = lambda *given: os.kill(os.getpid(), signal.SIGKILL)
run_next("long")
"""


def post(client, name, content, **choices):
    content = content.encode() if isinstance(content, str) else content
    return client.post("/staff/imports", data={"file": (io.BytesIO(content), name), **choices})


@pytest.fixture
def row(database):
    def load(address):
        with database.transaction() as db:
            return db.get(UploadRow, int(address.rpartition("/")[2]))

    return load


@pytest.fixture
def check(run_jobs):
    def send(client, name, content, **choices):
        address = post(client, name, content, **choices).location
        run_jobs()
        return address

    return send


@pytest.fixture
def load(check, run_jobs, row):
    """Checks, confirms and imports. Gives the verdicts, which the preview must have foreseen."""

    def send(client, name, content, **choices):
        address = check(client, name, content, **choices)
        foreseen = row(address).counts | {"duplicate": 0}
        client.post(f"{address}/confirm")
        run_jobs()
        assert row(address).counts == foreseen
        return {verdict: count for verdict, count in foreseen.items() if count}

    return send


def test_the_check_names_the_encoding_and_another_can_be_chosen(client_as, check):
    staff, table = client_as("staff"), "title\nГеологическая карта\n"
    for encoding, chosen, label in (("cp1251", "", "Windows-1251"), ("koi8-r", "koi8-r", "KOI8-R")):
        page = staff.get(check(staff, "a.csv", table.encode(encoding), encoding=chosen)).text
        assert f"Text was read as {label}." in page
        assert "Геологическая карта" in page
    assert post(staff, "a.csv", table, encoding="klingon").status_code == 400


def test_a_file_is_previewed_then_imported_once(catalog, client_as, check, run_jobs, row, db):
    twin = catalog.publish("Isa geology", year=1990)
    staff = client_as("staff", agency="Survey of Somewhere")
    address = check(staff, "../地図.csv", TABLE)
    page = staff.get(address).text
    assert ("Import 2 records" in page, "&lt;b&gt;Bold" in page) == (True, True)
    assert f"may be a duplicate of entry {twin.catno} " in page
    assert f'href="/staff/entries/{twin.catno}"' in page
    assert len(catalog.titles(staff=True)) == 1
    reject = json.loads(staff.get(f"{address}/rejects").data)
    assert (reject["file"], reject["place"][-1], "title" in reject["reason"]) == (
        "地図.csv",
        "3",
        True,
    )

    clicks = [client_as(staff.user) for _ in range(2)]
    with ThreadPoolExecutor(2) as both:
        answers = both.map(lambda each: each.post(f"{address}/confirm").status_code, clicks)
    assert (list(answers), run_jobs()) == ([303, 303], 1)
    assert (staff.post(f"{address}/confirm").status_code, run_jobs()) == (303, 0)
    new = catalog.entry(twin.catno + 1)
    assert (new.status, new.entered_by) == ("draft", "staff")
    assert new.record.owner_agency == "Survey of Somewhere"
    assert origin_of(db, new.catno).source == "upload:staff/地図.csv"
    assert "2 new, 0 changed, 1 rejected" in staff.get("/staff/imports").text


def test_a_local_key_belongs_to_its_uploader_and_file_name(catalog, client_as, load):
    kim, lee = client_as("staff", name="kim"), client_as("staff", name="lee")
    assert load(kim, "a.bib", REFERENCE % "First") == {"created": 1}
    assert load(kim, "a.bib", REFERENCE % "Corrected") == {"updated": 1}
    assert load(lee, "a.bib", REFERENCE % "Lee's") == {"created": 1}
    for title, verdict in [("Packed", "created"), ("Repacked", "updated")]:
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("a.bib", REFERENCE % title)
        assert load(kim, "all.zip", packed.getvalue()) == {verdict: 1}
    assert set(catalog.titles(staff=True)) == {"Corrected", "Lee's", "Repacked"}


def test_an_import_does_no_more_than_its_user_may(catalog, client_as, load):
    kim, lee = client_as("staff", name="kim"), client_as("staff", name="lee")
    admin = client_as("administrator")
    record = '{"id":"urn:example:one","type":"Feature","geometry":null,"properties":{"title":"%s"}}'
    options = {"format": "ogc-records"}
    assert load(kim, "a.json", record % "Kim's", **options) == {"created": 1}
    assert load(lee, "b.json", record % "Lee's", **options) == {"conflict": 1}
    assert load(lee, "a.geojson", SHAPE, shapes_for="1") == {"conflict": 1}
    assert post(kim, "a.json", record, publish="yes").status_code == 403
    assert post(kim, "a.json", record, keep_numbers="yes").status_code == 403
    assert load(admin, "c.json", record % "Out", publish="yes", **options) == {"updated": 1}
    assert load(kim, "a.json", record % "Frozen", **options) == {"conflict": 1}
    assert (catalog.titles(), bool(catalog.entry(1).record.footprint)) == (["Out"], False)
    assert load(kim, "a.csv", "title,price\nDear,5\n") == {"created": 1, "warning": 1}
    assert catalog.entry(2).record.price is None
    assert load(kim, "a.geojson", SHAPE, shapes_for="2") == {"updated": 1}


def test_an_upload_is_its_senders_and_stops_with_their_access(
    catalog, client_as, check, run_jobs, row, database
):
    kim, admin = client_as("staff", name="kim"), client_as("administrator")
    address, lee = check(kim, "mine.csv", TABLE), client_as("staff", name="lee")
    assert {lee.get(each).status_code for each in (address, f"{address}/rejects")} == {404}
    assert ["mine.csv" in each.get("/staff/imports").text for each in (lee, admin)] == [False, True]
    assert [each.post(f"{address}/confirm").status_code for each in (lee, admin)] == [404, 403]
    kim.post(f"{address}/confirm")
    with database.transaction() as db:
        change_user(db, "kim", disabled=True)
    run_jobs()
    assert (row(address).state, catalog.titles(staff=True)) == ("failed", [])
    assert "Nothing was imported" in admin.get(address).text


def test_options_can_be_corrected_without_sending_the_file_again(
    catalog, client_as, check, load, run_jobs, row
):
    staff = client_as("staff")
    first = check(staff, "a.csv", "ZZ,year\nIsa,1990\n", format="table")
    assert "--column" not in staff.get(first).text
    for name, typed in [
        ("columns", "ZZ"),
        ("columns", "ZZ=nothing"),
        ("crs", "EPSG:1"),
        ("shapes_for", "²"),
        ("format", "nothing"),
    ]:
        page = staff.post(f"{first}/check", data={name: typed, "agency": "Typed"})
        assert (page.status_code, f"field-{name}-error" in page.text) == (400, True), name
        assert "Typed" in page.text
    sent = {staff.post(f"{first}/check", data={"columns": "ZZ = title"}).location for _ in "ab"}
    [second] = sent
    assert staff.post(f"{second}/confirm").status_code == 409
    run_jobs()
    assert row(second).counts["created"] == 1
    assert staff.post(f"{first}/confirm").status_code == 409
    load(staff, "b.csv", TABLE, strict="yes")
    assert catalog.titles(staff=True) == []


def test_a_killed_worker_leaves_nothing_and_the_next_one_finishes(
    catalog, client_as, check, run_jobs, row
):
    staff = client_as("staff")
    address = check(staff, "a.csv", TABLE)
    staff.post(f"{address}/confirm")
    assert subprocess.run([sys.executable, "-c", DYING]).returncode == -signal.SIGKILL
    assert (row(address).state, catalog.titles(staff=True)) == ("importing", [])
    assert run_jobs() == 1
    assert (row(address).state, row(address).counts["created"]) == ("imported", 2)
    assert len(catalog.titles(staff=True)) == 2


def test_old_files_are_let_go_but_imports_stay_listed(client_as, check, load, db):
    staff = client_as("staff")
    load(staff, "done.csv", TABLE), check(staff, "left.bib", REFERENCE % "Left")
    assert sweep(dt.timedelta(0)) == []
    db.execute(update(UploadRow).values(made_at=UploadRow.made_at - dt.timedelta(days=31)))
    forget_old_files(db)
    db.commit()
    assert len(sweep(dt.timedelta(0))) == 3
    assert list(db.scalars(select(UploadRow.name))) == ["done.csv"]
    assert "The import is done" in staff.get("/staff/imports/1").text
