"""The real BibTeX file in, and every kind of list out."""

import io
import json
import re
from collections import Counter

import bibtexparser
import pytest
from lxml import etree, html
from pylatexenc.latex2text import LatexNodes2Text

from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES
from portal.catalog.saving import save
from portal.catalog.viewer import PUBLIC
from portal.core.text.words import plain
from portal.formats import bibtex, ris
from portal.formats.csl.locales import data_folder
from portal.formats.reading import ReadOptions
from portal.formats.record import Author, Record
from portal.formats.source import Source
from portal.reports.citations.layout import Layout
from portal.reports.citations.service import Citer
from portal.search.entries import find_entry
from sheets.grids import builtin

HOSTILE = r"<script>R&D at 5% of $1 #2 a_b {c} \input ~^</script>"
OURS = "/export?author=Quartz&format="


@pytest.fixture(scope="module")
def numbers(module_database):
    quartz = {"authors": (Author("Quartz, Zoë"),), "publication": True}
    article = {"type": "Journal article", "source": "Ores", "volpart": "4 (2)", "pages": "3-9"}
    records = {
        "article": Record(title=HOSTILE, year=2001, date="2001-06-30", **article, **quartz),
        "map": Record(title="Nome", type="Map", year=2010, staff_notes="Secret", **quartz),
        "undated": Record(title="Notes", **quartz),
        "draft": Record(title="Secret", year=2020, **quartz),
    }
    with module_database.transaction() as db:
        return {
            name: save(
                db,
                record,
                by="test",
                action="entered",
                status="draft" if name == "draft" else "published",
            ).catno
            for name, record in records.items()
        }


pytestmark = pytest.mark.usefixtures("numbers")


def headed(page):
    listed = html.fromstring(page).find_class("graticule-bibliography")[0]
    return [each.text_content().removesuffix(" Details") for each in listed.iter("h2", "li")]


def test_a_search_as_a_bibliography(client, monkeypatch):
    link = html.fromstring(client.get("/search?author=Quartz").text).xpath(
        "//a[starts-with(@href, '/bibliography?')]/@href"
    )[0]
    assert headed(client.get(link).text) == [
        "2010",
        "Quartz, Zoë, 2010, Nome.",
        "2001",
        f"Quartz, Zoë, 2001, {HOSTILE}: Ores, v. 4, no. 2, p. 3–9.",
        "No year",
        "Quartz, Zoë, [n.d.], Notes.",
    ]
    german = headed(client.get("/bibliography?author=Quartz&group=type&style=apa&language=de").text)
    assert german[::2] == ["Journal article", "Map", "Sonstiges"]
    assert german[3] == "Quartz, Z. (2010). Nome [Karte]."
    for fault in ("style=nope", "group=decade", "language=fr"):
        assert client.get(f"/bibliography?{fault}").status_code == 400
    monkeypatch.setattr("portal.web.citations.views.MAX_ON_PAGE", 1)
    cut = client.get("/bibliography?author=Quartz").text
    assert headed(cut) == ["Quartz, Zoë, 2010, Nome."]
    assert "These are the newest 1." in cut


def test_every_download_holds_the_same_references(client, graticule, tmp_path):
    def get(name):
        with client.get(f"{OURS}{name}&style=agso") as response:
            return response.text

    texts = get("text").strip().split("\n\n")
    assert texts[0] == f"Quartz, Z., 2001. {HOSTILE}. Ores 4(2), 3-9."
    assert headed(get("bibliography-html")) == texts
    assert etree.fromstring(get("bibliography-xml").encode()).xpath("//reference/text()") == texts
    assert (
        r"R\&D at 5\% of \$1 \#2 a\_b \textbraceleft{}c\textbraceright{} \textbackslash{}input "
        r"\textasciitilde{}\textasciicircum{}\textless{}/script\textgreater{}. \textit{Ores} 4(2)"
    ) in get("tex")
    for name in ("a.txt", "a.html", "a.tex", "a.xml"):
        done = graticule("export", str(tmp_path / name), "--author", "Quartz", "--style", "agso")
        assert "Wrote 3 entries" in done.stderr
    assert (tmp_path / "a.txt").read_text() == get("text")
    assert headed((tmp_path / "a.html").read_text()) == texts
    assert graticule("export", str(tmp_path / "a.bib"), "--style", "apa").exit_code == 2


def test_embedded_lists_are_always_the_publics(client_as):
    staff, asked = client_as("administrator"), "author=Quartz&status=draft&status=published"
    assert "Secret" in staff.get(f"/bibliography?{asked}").text
    page = html.fromstring(staff.get(f"/bibliography/embed?{asked}&style=apa&limit=2").text)
    tag, *addresses = (area.text.strip() for area in page.xpath("//textarea"))
    frame, fragment, document = map(staff.get, [html.fromstring(tag).get("src"), *addresses])
    texts = [each["text"] for each in document.json["groups"][0]["references"]]
    assert headed(frame.text) == headed(fragment.text) == texts
    assert (document.json["numberMatched"], texts[1]) == (3, "Quartz, Z. (2010). Nome [Map].")
    for path in ("frame", "list.html", "list.json"):
        answer = staff.get(f"/embed/{path}?{asked}")
        assert "Nome" in answer.text
        assert "Secret" not in answer.text
        assert answer.headers["Access-Control-Allow-Origin"] == "*"
        assert "public" in answer.headers["Cache-Control"]
        may_be_framed = "frame-ancestors *" in answer.headers["Content-Security-Policy"]
        assert may_be_framed == (path == "frame")
        refused = staff.get(f"/embed/{path}?limit=2001")
        assert (refused.status_code, "<nav" in refused.text) == (400, False)
    for fault in ("year=soon", "limit=0", "style=nope"):
        mistyped = staff.get(f"/bibliography/embed?{fault}&q=gold")
        assert (mistyped.status_code, 'value="gold"' in mistyped.text) == (400, True)


def test_an_entry_can_be_cited(client, numbers):
    address = f"/entries/{numbers['article']}"
    page = html.fromstring(client.get(address).text)
    tags = {each.get("name"): each.get("content") for each in page.xpath("//meta[@name]")}
    assert {name[9:]: text for name, text in tags.items() if name.startswith("citation_")} == {
        **{"title": HOSTILE, "author": "Quartz, Zoë", "publication_date": "2001/06/30"},
        **{"journal_title": "Ores", "volume": "4", "issue": "2", "firstpage": "3", "lastpage": "9"},
        "abstract_html_url": f"http://localhost{address}",
    }
    cited = [
        each.text_content()
        for each in html.fromstring(client.get(f"{address}/cite").text).iter("dd")
    ]
    assert cited[3] == f"Quartz, Z. (2001) ‘{HOSTILE}’, Ores, 4(2), pp. 3–9."
    assert client.get(f"{address}/cite.json").json[0]["title"] == HOSTILE
    assert client.get(f"{address}/cite.ris").text.startswith("TY  - JOUR\r\n")
    for end in ("cite", "cite.bib"):
        assert client.get(f"/entries/{numbers['draft']}/{end}").status_code == 404


def test_a_type_is_cited_as_its_administrator_chose(db, numbers):
    maps = find_value(db, TABLES["types"], "Map")
    maps.details = {"cited_as": "dataset"}
    db.flush()
    cited = Citer(db).reference(find_entry(db, numbers["map"], PUBLIC), Layout("apa"))
    db.rollback()
    assert cited.text == "Quartz, Z. (2010). Nome [Dataset]."


def test_an_uploaded_style_is_offered_and_outlives_its_retirement(client_as, client):
    admin, source = client_as("administrator"), (data_folder() / "styles").glob("*.csl")
    ours = re.sub(rb"<title>.*</title>", b"<title>Our &lt;own></title>", next(source).read_bytes())

    def upload(content):
        return admin.post("/staff/styles", data={"file": (io.BytesIO(content), "Our Own.csl")})

    refused = upload(ours.replace(b'macro="title"', b'macro="titel"'))
    assert (refused.status_code, "no macro “titel”" in refused.text) == (400, True)
    assert upload(ours).status_code == 303
    assert "Our &lt;own&gt;" in client.get("/bibliography?author=Quartz").text
    assert admin.get("/staff/styles/file?name=our-own").data == ours
    admin.post("/staff/styles/retire", data={"name": "our-own"})
    assert "our-own" not in client.get("/bibliography?author=Quartz").text
    listed = client.get("/embed/list.html?author=Quartz&type=Map&style=our-own").text
    assert headed(listed) == ["Quartz, Z. (2010) “Nome.”"]


def test_a_pasted_record_fills_what_is_empty(client_as, entry_form):
    staff = client_as("administrator")
    pastes = [
        '@article{a, title={Gr{\\"u}n}, author={Ann Ng and Wu, X.}, year=1999, journal={Ores}}',
        "TY  - JOUR\r\nTI  - Grün\r\nAU  - Ng, Ann\r\nAU  - Wu, X.\r\n"
        "PY  - 1999\r\nJO  - Ores\r\nER  -",
    ]
    for pasted in pastes:
        form = entry_form(staff).again(pasted=pasted, fill="yes", year="2000")
        assert form.values.getlist("authors.name") == ["Ng, Ann", "Wu, X."]
        names = ("title", "year", "source", "type", "pasted")
        assert [form.values[n] for n in names] == ["Grün", "2000", "Ores", "Journal article", ""]
    faults = {"more than one": "\n".join([pastes[0]] * 2), "no title": "@book{a, year=1}"}
    for cause, pasted in (faults | {"Paste a BibTeX record": "Ng 1999"}).items():
        refused = entry_form(staff).again(pasted=pasted, fill="yes", title="Mine")
        assert (refused.response.status_code, cause in refused.response.text) == (400, True)
        assert (refused.values["title"], refused.values["pasted"][:7]) == ("Mine", pasted[:7])
    assert "Grün" in staff.get(form.send().location).text


def test_the_real_bibtex_file_comes_back_out(graticule, shared, tmp_path):
    real = shared / "records/bibliography/usgs-modflow.bib"
    assert graticule("import", str(real), "--publish").exit_code == 0
    others = ("--text", "-quartz")

    def exported(name):
        assert graticule("export", str(tmp_path / name), *others).exit_code == 0
        return tmp_path / name

    def works(reader, path):
        found = (each.record for each in reader.read(Source.of(path), ReadOptions(grids=builtin())))
        return Counter((r.title, r.year, tuple(a.name for a in r.authors)) for r in found)

    original = works(bibtex, real)
    assert original.total() == 270
    assert works(bibtex, exported("a.bib")) == works(ris, exported("a.ris")) == original
    items = json.loads(exported("a.csl.json").read_text())
    assert original == Counter(
        (
            item["title"],
            item["issued"]["date-parts"][0][0] if "issued" in item else None,
            tuple(", ".join(n.values()) for n in item.get("author", []) + item.get("editor", [])),
        )
        for item in items
    )

    # Once more without our own reader: the words of each field, as other libraries read them.
    def words(path):
        def read(entry, name):
            text = next((f.value for f in entry.fields if f.key.lower() == name), "")
            # A link's target is no word of a title.
            text = re.sub(r"\\href\{[^}]*\}", "", text)
            text = LatexNodes2Text().latex_to_text(text) if "\\" in text else text
            return tuple(sorted(plain(re.sub("[{}]", "", text)).split()))

        entries = bibtexparser.parse_file(str(path)).entries
        return Counter(tuple(read(e, n) for n in ("title", "author", "year")) for e in entries)

    assert words(tmp_path / "a.bib") == words(real)
