"""Previews as visitors and staff get them, from jobs and child processes."""

import datetime as dt
import io
import json
import re

import pytest
from PIL import Image
from sqlalchemy import func, select

from config import settings
from portal.core.files import maintenance
from portal.curation.previews import outside, parts
from portal.curation.previews.making import sweep_previews
from portal.curation.previews.models import PreviewRow
from portal.formats.record import Link
from tests.support.rasters import BLUE, GREEN, RED, YELLOW, named, quarters, saved, tile_at

CORNERS = {"corner-1": "50, 50", "corner-2": "450,50", "corner-3": "450 350", "corner-4": "50,350"}


def picture(answer):
    assert answer.status_code == 200, answer.text
    return Image.open(io.BytesIO(answer.data))


def test_a_scan_is_served_as_iiif_and_placed_with_its_collar_hidden(
    with_files, client, client_as, run_jobs, catalog, db
):
    scan = Image.new("RGB", (500, 400), "white")
    scan.paste(quarters(), (50, 50))
    entry, folders = with_files("Mount Isa geology", {"scan.png": saved(scan)})
    folder, staff = folders["scan.png"], client_as("administrator")
    assert [client.get(f"{folder}/preview.json").status_code for _ in "12"] == [202, 202]
    assert run_jobs() == 1
    assert client.get(f"{folder}/tiles/0/0/0.png").status_code == 404
    canvas = client.get(f"{folder}/iiif/manifest.json").json["items"][0]
    service = canvas["items"][0]["items"][0]["body"]["service"][0]["id"]
    assert client.get(service, follow_redirects=True).json["width"] == 500
    turned = picture(client.get(f"{service}/50,50,400,300/40,/90/default.jpg"))
    assert (turned.size, named(turned.getpixel((3, 3)))) == ((30, 40), YELLOW)
    assert picture(client.get(f"/entries/{entry.catno}/thumbnail.webp")).size == (480, 384)

    form = folder.replace("/entries", "/staff/entries").replace("previews", "files")
    for wrong, said in [
        ({"sheet": "Canberra"}, "8727"),
        ({"corner-2": "nan, 3"}, "Click this corner"),
        ({"corner-1": "450,350", "corner-3": "50,50"}, "in order"),
    ]:
        refused = staff.post(f"{form}/place", data=CORNERS | {"sheet": "SF54-01"} | wrong)
        assert (refused.status_code, said in refused.text) == (400, True)
        assert 'value="50,350"' in refused.text
    assert staff.post(f"{form}/place", data=CORNERS | {"sheet": "SF54-01"}).status_code == 303
    for (lon, lat), colour in {
        **{(138.01, -20.01): RED, (139.49, -20.01): GREEN, (139.49, -20.99): BLUE},
        **{(138.75, -19.99): None, (139.51, -20.5): None},
    }.items():
        x, y, column, row = tile_at(lon, lat, 9)
        tile = picture(client.get(f"{folder}/tiles/9/{x}/{y}.png"))
        assert named(tile.getpixel((column, row))) == colour
    assert "Use its extent" in staff.get(f"/staff/entries/{entry.catno}").text
    assert staff.post(f"{form}/footprint").status_code == 303
    assert catalog.titles(sheet="SF54-01") == ["Mount Isa geology"]

    # A backup holds only the original, so after a restore the preview is made again.
    assert maintenance.checksums(db) == [entry.record.attachments[0].checksum]
    for row in db.scalars(select(PreviewRow)):
        for part in row.facts["parts"]:
            parts.remove(row.key, part)
    assert client.get(f"{folder}/preview.json").status_code == 202


def test_a_preview_goes_only_to_those_who_may_download_the_file(
    with_files, archive, client, client_as, run_jobs
):
    table = {"assays.csv": b"sample,Cu\nCY-1,48.8\n"}
    _, folders = with_files("Hidden assays", table, hidden=True)
    hidden, staff = f"{folders['assays.csv']}/preview.json", client_as("staff")
    staff.get(hidden)
    run_jobs()
    assert staff.get(hidden).json["rows"] == [["CY-1", "48.8"]]
    assert client.get(hidden).status_code == 404
    locked = archive.publish("Locked assays", table, password="granite over basalt")
    address = f"/entries/{locked['catno']}/previews/{hidden.split('/')[4]}/preview.json"
    assert [each.get(address).status_code for each in (client, staff)] == [404, 404]
    assert "/previews/" not in client.get(f"/archive/{locked['name']}").text
    reader = client_as(name="reader")
    reader.post(f"/archive/{locked['name']}/unlock", data={"password": "granite over basalt"})
    assert "/previews/" in reader.get(f"/archive/{locked['name']}").text
    assert reader.get(address).json["state"] == "ready"


def test_an_archived_pdf_is_its_entrys_thumbnail_and_opens_in_the_page(archive, client, run_jobs):
    published = archive.publish("A report", {"report.pdf": saved(quarters(), "PDF")})
    page = f"/entries/{published['catno']}"
    client.get(f"{page}/thumbnail.webp")
    run_jobs()
    assert named(picture(client.get(f"{page}/thumbnail.webp")).getpixel((9, 9))) == RED
    folder = re.search(rf"{page}/previews/\w+/", client.get(page).text)[0]
    assert picture(client.get(f"{folder}pages/1.webp")).size == (1400, 1050)


def test_the_sweep_removes_the_previews_of_files_that_are_gone(with_files, db):
    kept = with_files("Kept", {"a.csv": b"a"})[0].record.attachments[0].checksum
    for key, sources in {"kept": [kept], "outside": [], "gone": [kept, "0" * 64]}.items():
        db.add(PreviewRow(key=key, version=1, state="ready", sources=sources, facts={}))
    db.flush()
    sweep_previews(db)
    db.flush()
    assert set(db.scalars(select(PreviewRow.key))) == {"kept", "outside"}


@pytest.fixture
def library(remote, monkeypatch):
    def answer(request):
        service = {"@id": f"{server.url}/iiif/a"}
        canvas = {"images": [{"resource": {"service": service}}]}
        manifests = {
            "/2": {"sequences": [{"canvases": [canvas]}]},
            "/3": {"items": [{"items": [{"items": [{"body": {"service": [service]}}]}]}]},
        }
        if request.path in manifests:
            request.reply(json.dumps(manifests[request.path]))
        elif request.path == "/busy":
            request.reply(status=429, Retry_After=600)
        elif request.path == "/iiif/a/full/!480,480/0/default.jpg" or "bbox" in request.query:
            request.reply(saved(quarters()))
        else:
            request.reply("<html>Sign in</html>")

    server = remote(answer)
    monkeypatch.setattr(outside, "PAUSE", dt.timedelta(milliseconds=20))
    monkeypatch.delenv("GRATICULE_BACKGROUND_FETCHES")
    settings.cache_clear()
    return server


def test_outside_pictures_are_fetched_when_first_wanted_and_kept(
    library, catalog, client, run_jobs
):
    def entry(*links):
        links = tuple(Link(library.url + path, **more) for path, more in links)
        return f"/entries/{catalog.publish('A map', sheet='SF54-01', links=links).catno}"

    manifest, broken = {"protocol": "iiif-manifest"}, ("/closed", {"kind": "thumbnail"})
    wms = ("/wms?map=a&REQUEST=GetCapabilities", {"protocol": "wms", "layer": "geo:isa"})
    pages = [entry(("/2", manifest)), entry(("/3", manifest)), entry(broken, wms)]
    assert f"{pages[0]}/thumbnail.webp" in client.get(pages[0]).text
    assert (run_jobs(), library.requests) == (0, [])
    first = [client.get(f"{page}/thumbnail.webp") for page in pages * 2]
    assert {(picture(a).size, a.headers["Server-Timing"]) for a in first} == {
        ((320, 320), "waiting")
    }
    assert run_jobs() == 3
    assert {picture(client.get(f"{page}/thumbnail.webp")).size for page in pages} == {(400, 300)}
    assert (run_jobs(), len(library.requests)) == (0, 6)
    asked = library.requests[-1].query
    assert (asked["map"], asked["layers"], "REQUEST" in asked) == ("a", "geo:isa", False)
    assert list(map(float, asked["bbox"].split(","))) == [138, -21, 139.5, -20]

    for page in (entry(("/busy", manifest)), entry(("/after", manifest))):
        client.get(f"{page}/thumbnail.webp")
        run_jobs()
        assert "Server-Timing" not in client.get(f"{page}/thumbnail.webp").headers
    assert [each.path for each in library.requests[6:]] == ["/busy"]


def test_nothing_is_fetched_while_fetching_is_off(remote, catalog, client, run_jobs, db):
    server = remote(lambda request: request.reply(saved(quarters())))
    entry = catalog.publish("A map", sheet="SF54-01", links=(Link(server.url, kind="thumbnail"),))
    assert picture(client.get(f"/entries/{entry.catno}/thumbnail.webp")).size == (320, 320)
    assert (run_jobs(), server.requests) == (0, [])
    assert db.scalar(select(func.count()).select_from(PreviewRow)) == 0
