"""Finding entries by the text of their files, and never by a file that is closed."""

import datetime as dt
import io
import re
import shutil
import zipfile
from dataclasses import replace
from html import unescape

import pytest
from sqlalchemy import func, select

from portal.core import clock, sandbox
from portal.curation.attachments.uploads import attachment_from_upload
from portal.search.documents import readers, reading, tasks
from portal.search.documents.models import DocumentPartRow, DocumentRow

FILLING = "The beds dip gently to the east, and are covered by soil in most of the area. " * 2
WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"


def pdf(*pages, **options):
    """Each page is lines of text, or a picture."""
    from reportlab.lib.utils import ImageReader
    from reportlab.pdfgen.canvas import Canvas

    canvas = Canvas(file := io.BytesIO(), pagesize=(400, 100), invariant=True, **options)
    for page in pages:
        if isinstance(page, str):
            for at, line in enumerate(page.splitlines()):
                canvas.drawString(10, 80 - 14 * at, line)
        else:
            canvas.drawImage(ImageReader(page), 0, 0, 400, 100)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def scan(text):
    import pypdfium2

    return pypdfium2.PdfDocument(pdf(text))[0].render(scale=3).to_pil()


def docx(body):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as package:
        package.writestr("word/document.xml", f'<document xmlns="{WORD}">{body}</document>')
    return file.getvalue()


def attached(name, content, **said):
    file = attachment_from_upload(io.BytesIO(content), name)
    return replace(file, **{"permission": "The author, 2020"} | said)


@pytest.fixture
def read_files(database, run_jobs):
    def read():
        with database.transaction() as db:
            tasks.find(db)
        run_jobs()

    return read


@pytest.fixture
def in_this_process(monkeypatch):
    """Spares the start of a child, in tests that are not about reading."""
    monkeypatch.setattr(sandbox, "run", lambda function, *arguments, **_: function(*arguments))
    monkeypatch.setattr(reading, "tesseract", lambda: None)


def complete(catalog, words, **more):
    hits = catalog.search(q=words, mode="best", **more).hits
    return [hit.entry.record.title for hit in hits if not hit.missing]


def test_a_hit_shows_the_passage_and_links_to_its_page(catalog, read_files, client):
    pages = (FILLING, "Grey <b>stromato-\nlites</b> crop out in the gorge.", "Zircon ages")
    file = attached("report.pdf", pdf(*pages, "A stromatolite. " + FILLING))
    entry = catalog.publish("Camooweal notes", sheet="SF54-01", type="Report", attachments=[file])
    catalog.publish("Stromatolites of Alaska", bbox="-150,60,-149,61", type="Map")
    read_files()

    both = ["Stromatolites of Alaska", "Camooweal notes"]
    assert complete(catalog, "stromatolites") == both
    found = catalog.search(q="stromatolites", mode="best", facets=["type"])
    assert (found.total, {each.name for each in found.facets["type"]}) == (2, {"Report", "Map"})
    assert complete(catalog, "stromatolites", sheet="SF54-01") == both[1:]
    for words in ("gray gorge", "camooweal zircon", '"crop out"', "zirc*", "gorge -granite"):
        assert complete(catalog, words) == both[1:], words
    for words in ("gorge zircon", '"out crop"', "gorge -grey", "gorge -camooweal"):
        assert complete(catalog, words) == [], words
    assert catalog.titles(q="stromatolites") == both[:1]
    assert client.get("/feed.atom?q=gorge").text.count("<entry>") == 0
    assert client.get("/feed.atom?q=gorge&mode=best").text.count("<entry>") == 1

    page = client.get("/search?q=stromatolite+gorge").text
    assert "&lt;b&gt;<mark>stromatolites</mark>&lt;/b&gt; crop out in the <mark>gorge" in page
    address = f"/entries/{entry.catno}/files/{file.key}/report.pdf"
    assert f'href="{address}#page=2"' in page
    assert client.get(address).mimetype == "application/pdf"
    assert {"2", "4"} == set(re.findall(r"#page=(\d)", client.get("/search?q=stromatolite").text))


def test_a_word_that_only_a_file_has_is_not_called_a_slip(catalog, read_files, in_this_process):
    for number in range(12):
        catalog.publish(f"Granite {number}")
    file = attached("notes.txt", b"Near Granita homestead")
    entry = catalog.publish("Notes", attachments=[file])
    read_files()
    assert catalog.search(q="granita", mode="best").corrected == ""
    assert "Notes" in complete(catalog, "granita")
    catalog.change(entry, attachments=(replace(file, hidden=True),))
    assert catalog.search(q="granita", mode="best").corrected == "granite"


def test_only_what_anyone_may_download_now_is_found(
    catalog, archive, client, db, read_files, in_this_process, days_pass
):
    def text(name):
        return f"Kimberlite secret{name}".encode()

    def public():
        page = client.get("/search?q=kimberlite").text
        shown = set(re.findall(r"secret(\w+)", page))
        assert catalog.search(q="kimberlite", mode="best").total == len(shown)
        for address in re.findall(r'href="([^"]*/files/[^"]*)"', page):
            assert client.get(unescape(address)).status_code == 200
        return shown

    file = attached("a.txt", text("open"))
    entry = catalog.publish("Open", attachments=[file])
    catalog.publish("Hidden", attachments=[attached("b.txt", text("hidden"), hidden=True)])
    paper = attached("c.pdf", pdf("Kimberlite secretpaper"), permission="")
    catalog.publish("No permission", attachments=[paper])
    catalog.draft("Draft", attachments=[attached("d.txt", text("draft"))])
    catalog.publish("The same bytes, hidden", attachments=[replace(file, hidden=True)])
    archived = archive.publish("Archived", {"e.pdf": pdf("Kimberlite secretarchived")})
    tomorrow = clock.today() + dt.timedelta(days=1)
    archive.publish("Embargoed", {"f.txt": text("embargoed")}, embargo=tomorrow)
    archive.publish("Locked", {"g.txt": text("locked")}, password="a long pass phrase")
    archive.submit(archive.draft("Submitted", {"h.txt": text("submitted")}))
    read_files()

    assert public() == {"open", "archived"}
    for typed in ("secrethidden", "secretembargod", "secretl*", "hidden kimberlite"):
        found = catalog.search(q=typed, mode="best")
        assert (complete(catalog, typed), found.suggestion, found.corrected) == ([], "", "")
    assert "secret" not in client.get("/search/places?q=kimberlite+secr").text
    assert set(complete(catalog, "kimberlite", staff=True)) == {
        *("Open", "Hidden", "No permission", "Draft", "The same bytes, hidden", "Archived")
    }
    viewed = f"/archive/{archived['name']}/files/e.pdf?view=yes"
    assert f"{viewed}#page=1" in client.get("/search?q=kimberlite").text
    assert client.get(viewed).headers["Content-Disposition"].startswith("inline")

    # No job runs between these changes and the next search.
    days_pass(1)
    assert public() == {"open", "archived", "embargoed"}
    entry = catalog.change(entry, attachments=(replace(file, hidden=True),))
    assert public() == {"archived", "embargoed"}
    catalog.change(entry, attachments=(file,), status="withdrawn")
    archive.delete(archived)
    assert public() == {"embargoed"}
    read_files()
    assert not db.scalar(select(func.count()).where(DocumentPartRow.text.contains("archived")))


def test_a_damaged_or_huge_file_costs_a_warning(
    catalog, read_files, graticule, client_as, monkeypatch
):
    good = attached("good.txt", "Grünerde near Köln".encode("cp1252"))
    broken = attached("broken.pdf", pdf("Text")[:200])
    huge = attached("huge.txt", b"basalt " * 200_000)
    monkeypatch.setattr(reading, "MAX_MEGABYTES", 1)
    entry = catalog.publish("Mixed", attachments=[broken, huge, good])
    assert graticule("documents").stdout.splitlines() == [
        f"Entry {entry.catno}, broken.pdf: it is damaged.",
        f"Entry {entry.catno}, huge.txt: it is larger than 1 MB.",
    ]
    assert complete(catalog, "gruenerde") == ["Mixed"]
    page = client_as("administrator").get(f"/staff/entries/{entry.catno}").text
    assert "Its text is not all searched: it is damaged." in page


def test_text_is_read_in_turns_and_again_for_a_new_version(
    catalog, db, read_files, in_this_process, monkeypatch
):
    monkeypatch.setattr(reading, "SECONDS_A_TURN", 0)
    catalog.publish("Notes", attachments=[attached("a.pdf", pdf("One", "Two", "Three"))])
    parts = select(DocumentPartRow.page, DocumentPartRow.text).order_by(DocumentPartRow.number)
    read_files()
    assert db.execute(parts).all() == [(1, "One"), (2, "Two"), (3, "Three")]
    monkeypatch.setattr(reading, "VERSION", reading.VERSION + 1)
    monkeypatch.setattr(readers, "MAX_PARTS", 2)
    read_files()
    assert db.execute(parts).all() == [(1, "One"), (2, "Two")]
    assert db.scalar(select(DocumentRow.warning)) == "only its first 2 pages are read"


@pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")
def test_scans_are_read_once_tesseract_is_there(catalog, client, db, read_files, monkeypatch):
    file = attached("old.pdf", pdf(FILLING, scan("Alluvial gold was won from the creek")))
    catalog.publish("Old report", attachments=[file])
    with monkeypatch.context() as without:
        without.setenv("PATH", "")
        read_files()
    assert (complete(catalog, "alluvial"), db.scalar(select(DocumentRow.unread_scans))) == ([], 1)
    read_files()
    assert "old.pdf#page=2" in client.get("/search?q=alluvial+gold").text


@pytest.mark.parametrize(
    ("name", "content", "text", "warning"),
    [
        (
            "a.docx",
            docx(
                "<p><r><t>Cas</t></r><r><t>siterite</t></r><del><r><delText>old</delText></r></del>"
                "</p><p><r><instrText>PAGE</instrText><t>tin</t><tab/><t>ore</t></r></p>"
            ),
            "Cassiterite tin ore",
            "",
        ),
        ("a.txt", "Größe\0 1\r\n2".encode("utf-16"), "Größe 1 2", ""),
        ("a.docx", docx("<p>"), "", "it is damaged"),
        ("a.doc", b"not Word", "", "it is damaged"),
        ("a.pdf", pdf("Closed", encrypt="secret"), "", "it needs a password"),
    ],
    ids=["word", "utf-16", "broken-xml", "not-word", "password"],
)
def test_readers(tmp_path, name, content, text, warning):
    (tmp_path / name).write_bytes(content)
    found = readers.read_text(tmp_path / name, 1, 10, 60, None)
    assert (" ".join(part for _, part in found["parts"]), found["warning"]) == (text, warning)
