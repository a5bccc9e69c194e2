"""A contributor's .mif: its points and methods, its preview, and the pages of templates."""

import datetime as dt
import html
import io

import pytest
import shapely

from portal.archive import names
from portal.archive.metadata import record_of
from portal.archive.mif import local_copies, preview
from portal.archive.models import VersionRow
from portal.core.files.service import read
from tests.support.mif import CORES, CORES_MTF

FILES = {name: text.encode() for name, text in CORES.items()}
TABLES = {name: content for name, content in FILES.items() if name != "cores.mif"}
CELL = ">4563<"
TYPED = {
    f"GEO_Core-Assays_{name}": value
    for name, value in {
        "FileName": "assays.csv",
        "NmbHeaderRows": "2",
        "SampleDataFile": "sites.csv",
        "AnalCodeFile": "codes.csv",
        "Core:col": "1",
        **{"Cu:col": "2", "Cu:ac": "1", "Cu:unit": "ppm"},
        **{"Au:col": "3", "Au:ac": "2", "Au:unit": "g/t"},
    }.items()
}


def load(client, text=CORES_MTF):
    return client.post("/mif/templates", data={"file": (io.BytesIO(text.encode()), "Cores.mtf")})


def text_of(response):
    return html.unescape(response.text)


@pytest.fixture
def ana(client_as):
    return client_as("contributor", name="ana")


def test_a_deposit_gets_the_points_methods_and_preview_of_its_mif(archive, catalog, client):
    files = {f"cores/{name}": content for name, content in FILES.items()}
    published = archive.publish("Cores", files, sheet=())
    assert catalog.titles(sheet="SF54-01") == catalog.titles(text="fire assay") == ["Cores"]
    for address in (f"/entries/{published['catno']}", f"/archive/{published['name']}"):
        page = client.get(address).text
        assert [each for each in (CELL, ">g/t<", "Test laboratory") if each not in page] == []


def test_a_new_version_replaces_the_points_and_keeps_what_was_typed(archive, db):
    first = archive.publish("Cores", FILES, lineage="Logged on site.")
    moved = {"sites.csv": b"Lat,Lon\n-30,150\n", "codes.csv": b"1,XRF\n2,Fire assay\n"}
    record = record_of(names.resolve(db, archive.correct(first, moved)["name"]))
    sheet, points = record.footprint.parts
    assert (sheet.sheet, points.shape) == ("au-250k:SF54-01", shapely.Point(150, -30))
    assert record.lineage == "Logged on site.\nXRF: Copper\nFire assay: Gold"


@pytest.mark.parametrize(
    "closed", [{"password": "feldspar and mica"}, {"embargo": dt.date(2999, 1, 1)}]
)
def test_closed_files_have_no_preview_but_their_points_are_found(
    archive, catalog, client, client_as, ana, closed
):
    published = archive.publish("Cores", FILES, sheet=(), **closed)
    page, check = f"/archive/{published['name']}", f"/deposits/{published['id']}/mif"
    assert CELL in ana.get(page).text
    for other in (client, client_as("administrator")):
        for address in (page, f"/entries/{published['catno']}"):
            response = other.get(address)
            assert (response.status_code, CELL in response.text) == (200, False)
        assert other.get(check).status_code in (302, 403)
    assert catalog.titles(sheet="SF54-01") == ["Cores"]


def test_a_faulty_mif_stops_the_submission_but_one_of_mapinfo_does_not(archive, ana):
    number = archive.draft("Cores", {"cores.mif": FILES["cores.mif"]})["id"]
    told = "cores.mif, line 3: 'assays.csv': there is no such file"
    assert told in text_of(ana.post(f"/deposits/{number}", data={"action": "submit"}))
    assert told in text_of(ana.post(f"/deposits/{number}/mif", follow_redirects=True))
    assert archive.publish("Roads", {"roads.mif": b"Version 300\r\nCharset x\r\n"})["name"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_the_start_of_a_large_table_is_read(archive, client, ana, monkeypatch, encoding):
    rows = "".join(f"<b>{n},{n},{'9' * 200}\n" for n in range(12_000))
    table = (CORES["assays.csv"] + rows).encode(encoding)
    published = archive.publish("Cores", FILES | {"assays.csv": table})
    asked = []
    monkeypatch.setattr(local_copies, "read", lambda *given: asked.append(given[2]) or read(*given))
    page = client.get(f"/archive/{published['name']}").text
    assert max(asked) == preview.READ_BYTES
    assert ("&lt;b&gt;16<" in page, "&lt;b&gt;17<" in page, "9" * 121 in page) == (
        True,
        False,
        False,
    )
    assert "No problems were found" in ana.get(f"/deposits/{published['id']}/mif").text
    assert max(asked) == local_copies.TABLE_BYTES < len(table)


def test_staff_load_a_template_and_anyone_downloads_it(client_as, client):
    staff = client_as("staff")
    refused = load(staff, CORES_MTF.replace("6.2", "wide"))
    assert (refused.status_code, "line 9: 'wide' is not a width" in text_of(refused)) == (400, True)
    load(staff, CORES_MTF.replace(",", "\t"))
    assert "/mif/templates/Cores.mtf" in client.get("/mif/templates").text
    assert client.get("/mif/templates/Cores.mtf").text.splitlines() == CORES_MTF.splitlines()
    staff.post("/mif/templates/remove", data={"name": "Cores"})
    assert client.get("/mif/templates/Cores.mtf").status_code == 404


def test_a_template_s_form_writes_the_mif_and_validates_the_table(
    archive, client_as, ana, database
):
    def written():
        with database.transaction() as db:
            files = db.get(VersionRow, number).files
            return {f.name: b"".join(read(f.held)).decode() for f in files if f.name not in TABLES}

    load(client_as("staff"))
    number = archive.draft("Cores", TABLES | {"assays.csv": FILES["assays.csv"] + b"D4,x,1\n"})[
        "id"
    ]
    form = f"/deposits/{number}/mif/Cores"
    assert form in ana.get(f"/deposits/{number}").text
    for field, value, told in [
        ("Au:col", "2", "Gold: column 2 is already Copper"),
        ("Au:unit", "", "Gold: 'col=3:ac=2' lacks unit="),
        ("Au:col", "", "Gold: give its column"),
        ("NmbHeaderRows", "two", "the number of header rows is 'two'"),
        ("FileName", "", "Choose the data file."),
    ]:
        again = text_of(ana.post(form, data=TYPED | {f"GEO_Core-Assays_{field}": value}))
        assert (told in again, 'value="ppm"' in again, written()) == (True, True, {})
    checked = text_of(ana.post(form, data=TYPED, follow_redirects=True))
    assert "assays.csv, line 6: column 2 (Copper): 'x' is not a whole number" in checked
    assert written() == {"assays.mif": CORES["cores.mif"].replace("\n", "\r\n")}
    assert 'value="g/t"' in ana.get(form).text
    ana.post(form, data=TYPED | {"GEO_Core-Assays_Au:unit": "ppb"})
    assert ["unit=ppb" in each for each in written().values()] == [True]
    assert client_as("contributor", name="ben").get(form).status_code == 404
