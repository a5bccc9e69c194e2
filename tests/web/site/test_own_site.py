"""Pages, the menu, switches and examples, through the staff's forms."""

import re
from decimal import Decimal

import lxml.html
import pytest

from portal.curation.site.choices import OPTIONAL_FIELDS

ALL_ON = {"parts": ["basket", "archive"], "languages": ["en", "de"], "fields": [*OPTIONAL_FIELDS]}
GERMAN = {"Accept-Language": "de"}


@pytest.fixture
def admin(client_as):
    return client_as("administrator")


def texts(response, path):
    return [each.text_content().strip() for each in lxml.html.fromstring(response.text).xpath(path)]


def test_staff_write_pages_and_set_the_menu_and_the_footer(admin, client):
    def post(path, status=303, **form):
        answer = admin.post(f"/staff/site/{path}", data=form)
        assert answer.status_code == status
        admin.get("/staff/site")
        return answer

    text = "# Who\n<script>alert(1)</script> [bad](javascript:alert(1)) [find](/search)"
    about = {"title-en": "About <us>", "text-en": text, "title-de": "Über uns"}
    assert "<h3>Who</h3>" in post("new-page", 200, preview="yes", **about).text
    assert client.get("/pages/about-us").status_code == 404
    post("new-page", bars=["menu", "footer"], **about)
    assert "[find](/search)" in post("new-page", 400, **about).text  # The address is taken.
    post("new-page", 400, **{"title-en": "Long", "text-en": "x" * 50_001})
    page = client.get("/pages/about-us", base_url="http://localhost/portal")
    assert "s-maxage" in page.headers["Cache-Control"]
    assert texts(page, "//h1") == ["About <us>"]
    assert texts(page, "//main//h2") == ["Who"]
    assert "<script>alert" not in page.text
    assert lxml.html.fromstring(page.text).xpath("//main//a/@href") == ["/portal/search"]
    german = client.get("/pages/about-us", headers=GERMAN)
    assert texts(german, "//h1") == ["Über uns"]
    assert texts(german, "//main//*[@lang='en']/h2") == ["Who"]
    assert "/pages/about-us" in client.get("/sitemap.xml").text

    post("pages/home", **{"title-en": "Nevada's maps", "text-en": "Since **1929**."})
    post("pages/footer", **{"text-en": "Bureau of Mines"})
    home = client.get("/")
    assert texts(home, "//*[@id='panel-title']") == ["Nevada's maps"]
    assert "<strong>1929</strong>" in home.text
    assert "Bureau of Mines" in home.text
    assert client.get("/pages/home").status_code == 404

    rows = {"footer-0-address": "/pages/about-us", "footer-1-en": "Shop", "footer-1-order": "1"}
    for bad in ("javascript:alert(1)", "//elsewhere.example", "/pages/nothing", ""):
        assert 'value="Shop"' in post("menu", 400, **rows, **{"footer-1-address": bad}).text
    post("menu", places="search.tips", **rows, **{"footer-1-address": "https://shop.example"})
    page = client.get("/search")
    assert texts(page, "//footer//li") == ["Shop", "About <us>"]
    assert texts(page, "//*[@id='navigation']/ul[1]//a") == ["Map", "Search", "Search tips"]
    post("pages/about-us", remove="yes")
    assert texts(client.get("/search"), "//footer//li") == ["Shop"]


def test_what_is_switched_off_is_gone_but_published_names_resolve(admin, client, catalog, archive):
    name = archive.fill_every_table()["name"]
    sold = catalog.publish("Atlas", product=True, price=Decimal(5), available=True, isbn="123")
    assert "Add to basket" in client.get(f"/entries/{sold.catno}").text
    file = client.get(f"/api/archive/{name}/files/notes.txt").status_code
    assert admin.post("/staff/site/switches", data={}).status_code == 400  # No language is left.
    admin.post("/staff/site/switches", data=ALL_ON | {"parts": [], "languages": "en", "unused": 1})
    new = admin.get("/staff/entries/new").text
    assert 'name="isbn"' in new
    assert 'name="issn"' not in new
    assert 'name="project"' not in client.get("/search").text
    assert 'name="project"' in client.get("/search?project=x").text

    page = client.get(f"/entries/{sold.catno}", headers=GERMAN).text
    assert '<html lang="en">' in page
    assert not re.search('Deutsch|/basket|href="/archive"', page)
    closed = ("/basket", "/archive", "/register", "/deposits/new")
    assert {admin.get(path).status_code for path in closed} == {404}
    assert admin.post(f"/basket/add/{sold.catno}").status_code == 404
    assert client.post("/api/deposits", json={}).status_code == 404
    assert client.get(f"/archive/{name}").status_code == 200
    assert client.get(f"/api/archive/{name}/files/notes.txt").status_code == file == 200

    admin.post("/staff/site/switches", data=ALL_ON | {"languages": "de", "fields": []})
    assert 'name="isbn"' not in admin.get("/staff/entries/new").text
    assert 'name="isbn"' in admin.get(f"/staff/entries/{sold.catno}/edit").text
    assert '<html lang="de">' in client.get("/basket").text


def test_examples_come_from_where_the_entries_lie_and_from_own_sheets(
    app, client, catalog, graticule, tmp_path
):
    def tips():
        app.extensions.pop("examples", None)
        pages = client.get("/").text + client.get("/search/tips").text
        assert not re.search("Isa|SF54", pages)
        return texts(client.get("/search/tips"), "//td/a/code")

    catalog.publish("Reno geology", bbox="-119.9,39.4,-119.7,39.6")
    assert any(re.fullmatch(r"3\d.\d\d N, 1\d\d.\d\d W", each) for each in tips())
    index = tmp_path / "index.csv"
    index.write_text(
        "id,name,west,south,east,north\nN1,Elko,-116,40,-114,41\nN2,Reno,-120,39,-118,40\n"
    )
    assert graticule("sheets", "add", index, "--series", "nv").exit_code == 0
    assert {"Reno", "N2", "39.50 N, 119.00 W", "39°30′N 119°00′W"} <= set(tips())
    assert "By name or number: Reno, N2" in client.get("/search").text
