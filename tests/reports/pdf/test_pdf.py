import datetime as dt
import io
import re
from decimal import Decimal

import pytest
import shapely
from PIL import Image
from pypdf import PdfReader

from portal.catalog.authorities.tables import TABLES
from portal.catalog.authorities.values import TableEditor
from portal.catalog.change_log import begin_change
from portal.catalog.saving import Version, save_all
from portal.core.clock import today
from portal.core.files.service import store_bytes
from portal.curation.signoff import review
from portal.formats.record import FIELDS, Attachment, Author, Link, Record, StoredFile
from portal.reports.pdf import comprehensive, layout
from portal.reports.pdf.limits import MAX_CHARACTERS, MAX_REPORTED
from portal.reports.pdf.locator_map import LocatorMap
from sheets.grids import builtin
from spatial.rectangle import Rectangle
from tests.support.pdf_pictures import pictures_on

NAMES = [
    "Þórðarson, Ægir",
    "Łukaszewicz-Żółć, Ś.",
    "Dvořák, Ľ.",
    "Ștefănescu, Ț.",
    "Erdőş, İ.",
    "Ħili, Ġ.",
    "Nguyễn, Đ.",
    "Παπαδόπουλος, Ἀ.",
    "Ђорђевић, Љ.",
    "Їжакевич, Ґ.",
    "Մանուկյան, Ա.",
    "ბერიძე, გ.",
    "やまだ, タロウ",
    "ศรีสวัสดิ์, ส.",
]
MARKUP = '<b>x</b> <img src="nowhere.png"/> &amp; <a href="x">( \\'


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text_of(response):
    assert (response.status_code, response.mimetype) == (200, "application/pdf")
    return " ".join(pages_of(response.data))


def test_names_print_in_embedded_fonts_and_other_scripts_leave_a_mark(catalog, client):
    entry = catalog.publish("Map 地質図 خريطة", authors=[*NAMES, "Mu\u0308ller, A."])
    response = client.get(f"/entries/{entry.catno}/report.pdf")
    text = text_of(response).replace(" ", "")
    assert [name for name in [*NAMES, "Müller"] if name.replace(" ", "") not in text] == []
    assert "Map地質図" + "\ufffd" * 5 in text
    assert "standsforaletter" in text
    fonts = PdfReader(io.BytesIO(response.data)).pages[0]["/Resources"]["/Font"].values()
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)


def test_markup_stays_text_in_every_field_of_every_pdf(catalog, client_as):
    fields = {name: MARKUP for name, field in FIELDS.items() if field.kind is str}
    lists = {"themes": [MARKUP], "links": [Link(MARKUP)], "stored_files": [StoredFile(MARKUP)]}
    entry = catalog.publish(**fields, **lists, authors=[MARKUP], product=True)
    staff, bare = client_as("staff"), MARKUP.replace(" ", "")
    for path, times in [
        (f"/staff/entries/{entry.catno}/report.pdf", len(fields) + 4),
        (f"/staff/entries/{entry.catno}/publication-approval.pdf", 10),
        (f"/staff/entries/{entry.catno}/dataset-approval.pdf", 8),
        ("/latest/products.pdf", 5),
    ]:
        assert text_of(staff.get(path)).replace(" ", "").count(bare) == times, path


def test_the_public_gets_no_draft_and_no_internal_field(catalog, client, client_as):
    picture = io.BytesIO()
    Image.new("RGB", (60, 40), "red").save(picture, "WEBP")
    kept = store_bytes([picture.getvalue()]).checksum
    shown = Attachment(kept, "shown.png", 1, "image/png", thumbnail=kept)
    hidden = Attachment(kept, "SECRET.png", 1, "image/png", hidden=True, thumbnail=kept)
    entry = catalog.publish(
        "Mount Isa",
        by="SECRET-user",
        sheet="SF54-01",
        product=True,
        comments="A public comment",
        financial_code="SECRET-code",
        staff_notes="SECRET-note",
        stored_files=[StoredFile("/SECRET")],
        attachments=[shown, hidden],
    )
    draft, staff = catalog.draft("SECRET draft", sheet="SF54-01", product=True), client_as("staff")
    for path in ("/export?format=pdf&sheet=SF54-01", f"/entries/{entry.catno}/report.pdf"):
        for who in (client, staff):
            text = text_of(response := who.get(path))
            assert ("A public comment" in text, "SECRET" in text) == (True, False)
            assert len(pictures_on(PdfReader(io.BytesIO(response.data)).pages)) == 1
    assert client.get(f"/entries/{draft.catno}/report.pdf").status_code == 404
    assert "SECRET" not in text_of(client.get("/latest/products.pdf"))
    whole = text_of(staff.get(f"/staff/entries/{entry.catno}/report.pdf"))
    assert [
        each for each in ("SECRET-code", "/SECRET", "For staff only") if each not in whole
    ] == []


def test_very_long_fields_flow_over_pages_and_lose_nothing(catalog, client_as):
    def counted(letter, most):
        return [f"{letter}{number}" for number in range(most)]

    entry = catalog.publish(
        " ".join(counted("t", 900)),
        authors=[Author(name) for name in counted("a", 1500)],
        abstract=" ".join(counted("w", 2500)),
        source="§" * 5000,
        sheet="SF54-01",
    )
    staff = client_as("staff")
    printed = pages_of(staff.get(f"/entries/{entry.catno}/report.pdf").data)
    text = " ".join(printed)
    expected = [*counted("t", 900), *counted("a", 1500), *counted("w", 2500)]
    assert re.findall(r"\b[taw]\d+\b", text) == expected
    assert text.count("§") == 5000
    assert all(f"/ {len(printed)}" in page for page in printed)
    assert "t0 t1" in text_of(staff.get(f"/staff/entries/{entry.catno}/dataset-approval.pdf"))


def test_a_report_past_its_limits_is_refused_before_anything_is_drawn(
    catalog, db, client, monkeypatch
):
    many = [Version(Record(title="Many"), "published") for _ in range(MAX_REPORTED + 1)]
    save_all(db, begin_change(db, "test", "entered"), many)
    db.commit()
    long = catalog.publish("Long", abstract="word " * (MAX_CHARACTERS // 5))
    monkeypatch.delattr(layout, "document")
    monkeypatch.delattr(comprehensive, "LocatorMap")
    for path, limit in [
        ("/export?format=pdf&q=many", MAX_REPORTED),
        (f"/entries/{long.catno}/report.pdf", MAX_CHARACTERS),
    ]:
        response = client.get(path)
        assert (response.status_code, f"{limit:,}" in response.text) == (400, True)


def test_a_footprint_across_180_is_drawn_in_one_piece_in_the_middle_of_its_map():
    shape = Rectangle(176, 51, -176, 53).geometry
    located = LocatorMap([shape], builtin(), (190, 142))
    [trace] = [t for part in located.picture.parts(shape) for t in located.picture.traces(part)]
    middle = shapely.Polygon(trace.points).centroid
    assert middle.x == pytest.approx(located.picture.width / 2, abs=1)
    assert "180°" in pages_of(layout.document([located], title="Map", issuer="Survey"))[0]


def test_entries_with_the_same_view_share_one_drawing_of_its_coast():
    shapes = [Rectangle(-180, -60 - n, 179 - n, 80).geometry for n in range(3)]
    maps = [LocatorMap([shape], builtin(), (190, 142)) for shape in shapes]
    [page] = PdfReader(io.BytesIO(layout.document(maps, title="Maps", issuer="Survey"))).pages
    assert sum("ground" in name for name in page["/Resources"]["/XObject"]) == 1


def test_footprints_that_cover_the_whole_view_leave_it_unshaded():
    def fills(*shapes):
        located = LocatorMap(shapes, builtin(), (190, 142), Rectangle(100, -40, 150, 0).geometry)
        [page] = PdfReader(io.BytesIO(layout.document([located], title="A", issuer="B"))).pages
        return sum(operator == b"f*" for _, operator in page.get_contents().operations)

    wide = [Rectangle(-180, -80 - n, 180, 80).geometry for n in range(2)]
    assert fills(*wide, Rectangle(120, -30, 130, -20).geometry) == fills(*wide) + 1


def test_the_command_writes_the_report_best_fit_first(catalog, graticule, tmp_path):
    catalog.publish("All Australia", bbox="112,-44,154,-10")
    catalog.publish("The very sheet", sheet="SF54-01")
    catalog.publish("Next door", sheet="SF54-02")
    assert graticule("export", str(tmp_path / "a.pdf"), "--sheet", "SF54-01").exit_code == 0
    text = " ".join(pages_of((tmp_path / "a.pdf").read_bytes()))
    assert re.findall("All Australia|The very sheet|Next door", text) == [
        "The very sheet",
        "All Australia",
    ]


def test_an_approval_form_shows_the_sign_offs_as_they_stand(catalog, db, user, client_as):
    TableEditor(db, TABLES["projects"]).add(
        "Pine Creek", None, {"code": "211", "leader": "The Leader"}
    )
    entry = catalog.draft("Pine Creek GIS", type="Dataset", dataset=True, project="211")
    review.sign(db, user("qc", full_name="The Checker"), entry.catno, entry.revision, "qc")
    db.commit()
    staff, path = client_as("staff"), f"/staff/entries/{entry.catno}/dataset-approval.pdf"
    text = text_of(staff.get(path))
    assert re.search(
        "Quality control ?✓ ?The Checker .* Division Not required Metadata Not sig", text
    )
    assert "The Leader" in text
    catalog.change(entry, abstract="Changed since", confidential=True)
    text = text_of(staff.get(path))
    assert "Quality control No longer valid" in text
    assert "Confidential" in text


def test_latest_products_are_those_released_in_the_period(catalog, client):
    for days in (3, 20, 400):
        released = today() - dt.timedelta(days=days)
        catalog.publish(f"Aged {days}", product=True, released=released, price=Decimal("1250.5"))
    catalog.publish("Aged 0, but no product")

    def ages(period):
        return re.findall(
            r"Aged (\d+)", text_of(client.get(f"/latest/products.pdf?period={period}"))
        )

    assert [ages("week"), ages("year")] == [["3"], ["3", "20"]]
    assert "1,250.50" in text_of(client.get("/latest/products.pdf"))
    assert client.get("/latest/products.pdf?period=ever").status_code == 400


def test_the_public_gets_only_so_many_files_in_a_minute(catalog, client, client_as, monkeypatch):
    monkeypatch.setattr("portal.web.middleware.rate_limits.FILES_IN_A_MINUTE", 1)
    paths = [f"/entries/{catalog.publish('Isa').catno}/report.pdf", "/latest/products.pdf"]
    answers = [client.get(path) for path in (paths[0], *paths, "/export?format=csv", "/export")]
    assert [each.status_code for each in answers] == [200, 429, 429, 429, 200]
    assert int(answers[1].headers["Retry-After"]) <= 60
    assert client_as("staff").get(paths[0]).status_code == 200
