import datetime as dt
import io
import json
import struct

import pytest
from PIL import Image

from config import settings
from portal.core.files.maintenance import sweep, usage
from portal.curation.attachments.images import MAX_PIXELS, make_copies
from portal.curation.editing import corrections
from portal.curation.editing.service import revert

PDF = b"%PDF-1.4 a paper"
RED = (200, 30, 30)


def picture(format, size=(900, 600), mode="RGB", **options):
    file = io.BytesIO()
    Image.new("RGB", size, RED).convert(mode).save(file, format, **options)
    return file.getvalue()


def attach(client, entry, files, **fields):
    sent = [(io.BytesIO(content), name) for name, content in files.items()]
    return client.post(f"/staff/entries/{entry.catno}/files", data={"file": sent, **fields})


def addresses(entry, file):
    page = f"/entries/{entry.catno}"
    copies = [f"{page}/images/{file.key}/{copy}.webp" for copy in ("thumbnail", "preview")]
    return [f"{page}/files/{file.key}/x", *(copies if file.thumbnail else [])]


@pytest.fixture
def files_of(catalog):
    return lambda entry: catalog.entry(entry.catno).record.attachments


@pytest.mark.parametrize(
    ("format", "mode"),
    [
        ("TIFF", "CMYK"),
        ("TIFF", "RGB"),
        ("BMP", "P"),
        ("GIF", "P"),
        ("JPEG", "RGB"),
        ("PNG", "RGBA"),
    ],
)
def test_every_kind_of_image_gets_copies_that_look_like_it(format, mode):
    copies = make_copies(io.BytesIO(picture(format, mode=mode)))
    small, large = (Image.open(io.BytesIO(each)) for each in (copies.thumbnail, copies.preview))
    assert (copies.media_type, small.size, large.size) == (
        Image.MIME[format],
        (480, 320),
        (900, 600),
    )
    assert small.convert("RGB").resize((1, 1)).getpixel((0, 0)) == pytest.approx(RED, abs=8)


def test_a_photograph_is_turned_upright_and_its_copies_say_nothing_of_the_camera():
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x010F: "A maker"})
    copies = make_copies(io.BytesIO(picture("JPEG", exif=exif)))
    assert Image.open(io.BytesIO(copies.preview)).size == (600, 900)
    assert b"A maker" not in copies.preview + copies.thumbnail


@pytest.mark.parametrize("mode", ["I;16", "F"])
def test_a_grid_of_measurements_is_shown_from_black_to_white(mode):
    grid, file = Image.new(mode, (40, 20), 3000), io.BytesIO()
    grid.paste(Image.new(mode, (20, 20), 9000), (20, 0))
    grid.save(file, "TIFF")
    shown = Image.open(io.BytesIO(make_copies(file).preview)).convert("L")
    assert [shown.getpixel((x, 9)) for x in (4, 35)] == pytest.approx([0, 255], abs=3)


def test_a_damaged_or_enormous_image_gets_no_copies():
    huge = io.BytesIO()
    Image.new("1", (10_000, MAX_PIXELS // 10_000 + 1)).save(huge, "TIFF", compression="packbits")
    claimed = bytearray(picture("BMP"))
    struct.pack_into("<ii", claimed, 18, 60_000, 60_000)
    for content in (huge.getvalue(), claimed, picture("PNG")[:200], b"<svg/>"):
        assert make_copies(io.BytesIO(content)) is None


def test_the_public_gets_only_public_files_and_only_while_the_entry_is_public(
    catalog, client, client_as, files_of, graticule, tmp_path
):
    staff, entry = client_as("staff"), catalog.draft("Mount Isa", by="staff", sheet="SF54-01")
    attach(staff, entry, {"地図.tif": picture("TIFF")}, caption="The <b>map</b>")
    attach(staff, entry, {"allowed.pdf": PDF}, permission="secret letter from the publisher")
    attach(staff, entry, {"secret.bmp": picture("BMP")}, hidden="yes", caption="secret")
    attach(staff, entry, {"secret.dat": PDF + b"2", "secret.DOCX": b"PK"}, permission="  ")
    files = files_of(entry)

    def served(to):
        return [{to.get(url).status_code for url in addresses(entry, each)} for each in files]

    assert (served(staff), served(client)) == ([{200}] * 5, [{404}] * 5)
    entry = catalog.change(catalog.entry(entry.catno), status="published")
    assert served(client) == served(client_as()) == [{200}, {200}, {404}, {404}, {404}]
    assert client.get(addresses(entry, files[0])[0]).data == picture("TIFF")
    other = catalog.publish("Another")
    assert client.get(addresses(other, files[0])[0]).status_code == 404

    item = f"/api/collections/catalog/items/{entry.catno}"
    graticule("export", tmp_path / "all.geojson")
    shown = [client.get(url).text for url in (f"/entries/{entry.catno}", "/search?q=isa", item)]
    for text in (*shown, (tmp_path / "all.geojson").read_text()):
        assert "secret" not in text
        assert not any(each.key in text for each in files[2:])
    assert "The &lt;b&gt;map" in shown[0]
    assert f'src="/entries/{entry.catno}/thumbnail' in shown[1]
    links = [each["href"] for each in json.loads(shown[2])["links"] if each["rel"] == "enclosure"]
    assert [client.get(url).data for url in links] == [picture("TIFF"), PDF]

    catalog.change(entry, status="withdrawn")
    assert served(client) == [{404}] * 5
    known = {"If-None-Match": f'"{files[0].checksum}"', "Range": "bytes=0-1"}
    assert client.head(addresses(entry, files[0])[0], headers=known).status_code == 404


def test_a_removed_file_is_for_staff_alone_and_a_revert_brings_it_back(
    catalog, client, client_as, files_of, database
):
    admin, entry = client_as("administrator"), catalog.publish("Mount Isa")
    for _ in range(2):
        attach(admin, entry, {"a.csv": b"a", "b.csv": b"b"})
    first, second = files_of(entry)
    form = f"/staff/entries/{entry.catno}/files"
    admin.post(f"{form}/{second.key}", data={"action": "first", "caption": " Assays "})
    assert [each.caption for each in files_of(entry)] == ["Assays", ""]
    admin.post(f"{form}/{first.key}", data={"action": "remove"})
    assert sweep(dt.timedelta(0)) == []
    [url] = addresses(entry, first)
    assert (client.get(url).status_code, admin.get(url).data) == (404, b"a")
    with database.transaction() as db:
        revert(db, admin.user, entry.catno, 2)
    assert client.get(url).data == b"a"


def test_files_offered_for_a_released_entry_wait_for_one_approval(
    catalog, client, client_as, user, files_of, db
):
    staff, entry = client_as("staff"), catalog.publish("Mount Isa")
    attach(staff, entry, {"a.csv": b"a"})
    attach(staff, entry, {"b.csv": b"b"})
    [(offered, _)] = corrections.pending(db)
    waiting = corrections.load_proposal(db, offered.id).after.attachments
    urls = [addresses(entry, each)[0] for each in waiting]
    assert (files_of(entry), sweep(dt.timedelta(0))) == ((), [])
    assert [client.get(url).status_code for url in urls] == [404, 404]
    review = client_as("data-administrator").get(f"/staff/corrections/{offered.id}")
    assert f"/files/{waiting[1].key}/b.csv" in review.text
    assert [staff.get(url).data for url in urls] == [b"a", b"b"]
    corrections.approve(db, user("data-administrator"), offered.id)
    db.commit()
    assert [client.get(url).data for url in urls] == [b"a", b"b"]


def test_a_refused_upload_says_why_and_keeps_what_was_typed(
    catalog, client_as, files_of, monkeypatch, db
):
    monkeypatch.setenv("GRATICULE_UPLOAD_LIMIT_MB", "1")
    settings.cache_clear()
    staff, entry = client_as("staff"), catalog.draft("Mount Isa")
    for files, cause in [
        ({}, "Choose a file"),
        ({"a.pdf": b""}, "a.pdf is empty"),
        ({"a.pdf": b"x" * (10**6 + 1)}, "a.pdf is larger than 1 MB"),
    ]:
        page = attach(staff, entry, files, caption="Typed")
        assert (page.status_code, cause in page.text, "Typed" in page.text) == (400, True, True)
    # Its stated length is enough: this body never comes.
    stated = {"CONTENT_LENGTH": str(10**10), "CONTENT_TYPE": "multipart/form-data; boundary=x"}
    page = staff.post(f"/staff/entries/{entry.catno}/files", environ_overrides=stated)
    assert (page.status_code, "Up to 1\u00a0MB" in page.text) == (413, True)
    assert (files_of(entry), usage(db)) == ((), (0, 0))
