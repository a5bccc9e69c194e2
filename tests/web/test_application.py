import gzip
import re

import pytest
from flask import flash, render_template
from jinja2 import ChoiceLoader, DictLoader

from config import settings
from portal.core import errors
from portal.web.app import create_app
from spatial.errors import SpatialError

PAGES = ["/", "/?sheet=SF54-01", "/search", "/entries/1", "/sheets/ak-qmq", "/latest"]
PAGES += ["/sheets/au-250k/SF54-01", "/search/tips", "/nowhere"]


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/search?bbox=1,2,3", 400, "four numbers"),
        ("/search?bbox=0,50,10,40", 400, "south (50) is north of north (40)"),
        ("/?bbox=0,0,nan,1", 400, "east is not a finite number"),
        ("/search?west=138", 400, "south is missing"),
        ("/search?polygon=CIRCLE", 400, "polygon must be WKT"),
        ("/search?relation=near", 400, "relation must be one of"),
        ("/search?sheet=Zzyzx", 400, "There is no sheet 'Zzyzx'"),
        ("/search?q=a%00b", 400, "q holds a NUL"),
        ("/search?%00=b", 400, "NUL"),
        ("/entries/1%00", 400, "NUL"),
        ("/search?page=3", 404, "these results fill 2 pages"),
        ("/?page=3", 404, "There is no page 3"),
        ("/map/outline/fine", 400, "needs a view"),
        ("/map/outline/fine?view=-180,-90,180,90", 400, "up to 150°"),
        ("/latest?page=9", 404, "There is no page 9"),
        ("/search?page=0", 400, "page must be a whole number"),
        ("/search?page=" + "9" * 30, 400, "page must be a whole number"),
        ("/sheets/au-250k/SF54-01?page=x", 400, "page must be a whole number"),
        ("/entries/999", 404, "999"),
        ("/entries/" + "9" * 12, 404, "no entry"),
        ("/entries/" + "9" * 5000, 404, "no page"),
        ("/sheets/mars", 404, "no sheet series 'mars'"),
        ("/sheets/au-250k/Mount Iza", 404, "Did you mean Mount Isa"),
        ("/map/sheets?series=au-250k&view=1", 400, "view: a rectangle is four numbers"),
        ("/map/sheets", 404, "no sheet series"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_refused_with_its_cause(visit, path, status, cause):
    page = visit(path)
    assert page.status == status
    assert cause in page.text


def test_programs_get_failures_as_json(site):
    assert site.get("/api/nowhere").json["code"] == "NotFound"
    refused = site.get("/search/authors?year=x", headers={"Accept": "application/json"})
    assert refused.status_code == 400
    assert "not a year" in refused.json["description"]
    assert "GET" in site.post("/search").headers["Allow"]


def test_each_kind_of_failure_has_its_status(showcase):
    failures = {
        400: SpatialError("it crosses itself"),
        403: errors.ForbiddenError("not yours"),
        409: errors.ConflictError("changed since"),
        500: RuntimeError("db.internal"),
        503: errors.UnavailableError("db.internal"),
    }
    app = create_app()

    @app.get("/fail/<int:status>")
    def fail(status):
        raise failures[status]

    for status, error in failures.items():
        answer = app.test_client().get(f"/fail/{status}")
        assert answer.status_code == status
        assert (str(error) in answer.text) == (status < 500)


@pytest.mark.parametrize("path", PAGES)
def test_a_page_keeps_to_its_policy_and_its_prefix(site, visit, path):
    assert "default-src 'self'" in site.get(path).headers["Content-Security-Policy"]
    html = visit(path, base_url="http://localhost/maps").html
    assert not html.xpath("//style | //@style | //@*[starts-with(name(), 'on')]")
    assert not html.xpath("//script[not(@src) and not(@type='application/ld+json')]")
    assert html.xpath("//@href[starts-with(., '/maps/')]")
    assert not [value for value in html.xpath("//@*") if re.search(r'(^|")/(?!maps/)', value)]


def test_the_sample_is_labelled_on_every_page(site):
    sample = create_app(sample=True).test_client()
    assert all("Sample catalogue" in sample.get(path).text for path in PAGES)
    assert "Sample catalogue" not in site.get("/").text


def test_static_files_are_compressed_and_kept_while_their_version_holds(site, visit):
    [address] = visit("/latest").html.xpath("//link[@rel='stylesheet']/@href")
    answer = site.get(address, headers={"Accept-Encoding": "gzip"})
    assert b"--primary" in gzip.decompress(answer.data)
    assert answer.cache_control.immutable
    assert site.get("/static/older/css/site.css").cache_control.no_cache


def test_new_templates_extend_pages_in_the_order_of_their_names(showcase):
    app = create_app()
    names = [f"discovery/entry/panels/{number}.html" for number in range(10, 18)]
    added = {name: name + " {{ entry.catno }};" for name in reversed(names)}
    app.jinja_loader = ChoiceLoader([app.jinja_loader, DictLoader(added)])
    catno = showcase["package"].catno
    text = app.test_client().get(f"/entries/{catno}").text
    assert "".join(f"{name} {catno};" for name in names) in text


def test_what_is_rendered_once_keeps_nothing_of_a_search_a_user_or_a_language(
    showcase, app, client_as
):
    client, untouched = app.test_client(), create_app().test_client().get("/search").text
    client_as("staff", name="quartz").get("/search?author=Quartz&year=x")
    client.get("/search?bbox=1,2,3&title=Quartz", headers={"Accept-Language": "de"})
    client.get("/search?sheet=SF54-01&project=Quartz", base_url="http://localhost/maps")
    client.get("/search?sheet=SF54-01&flag=product&relation=within&year_from=1990")
    client.get("/latest")
    assert client.get("/search").text == untouched
    assert 'value="Quartz"' in client.get("/search?project=Quartz").text


def test_flashed_messages_show(showcase):
    app = create_app()
    app.secret_key = "for this test"
    with app.test_request_context():
        flash("Saved <b>", "success")
        assert "Saved &lt;b&gt;" in render_template("base.html")


def test_tiles_are_let_through_the_policy(showcase, monkeypatch):
    monkeypatch.setenv("GRATICULE_TILES", "https://tiles.example.org/{z}/{x}/{y}.png Credit")
    settings.cache_clear()
    answer = create_app().test_client().get("/")
    assert "data: https://tiles.example.org" in answer.headers["Content-Security-Policy"]
    assert "tiles.example.org/{z}" in answer.text
