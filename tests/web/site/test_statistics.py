"""Counts of use, searches that found nothing, gaps, and the link checker on local servers."""

import csv
import io
import time
from itertools import pairwise

import lxml.html
import pytest
from sqlalchemy import event, select, text

from portal.catalog.link_checks.models import LinkRow
from portal.curation.links import checking, runs
from portal.curation.usage import counter
from portal.formats.record import Link

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
ROBOTS = (
    "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)",
    "Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; GPTBot/1.2)",
    "",
)


def by(address, agent=FIREFOX, **headers):
    sent = {"User-Agent": agent, "Sec-Fetch-Site": "same-origin", **headers}
    return {"headers": sent, "environ_base": {"REMOTE_ADDR": address}}


def table(response):
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"))))


def rows(response):
    found = lxml.html.fromstring(response.text).xpath("//main//tbody/tr")
    return [[cell.text_content().strip() for cell in row] for row in found]


def test_people_are_counted_once_by_month_and_robots_and_staff_never(
    client, client_as, catalog, database, days_pass, monkeypatch
):
    staff, draft = client_as("administrator"), catalog.draft("Draft")
    catno = catalog.publish("=Gravity").catno
    staff.post(f"/staff/entries/{catno}/files", data={"file": (io.BytesIO(b"1,2,3"), "a.csv")})
    file = f"/entries/{catno}/files/{catalog.entry(catno).record.attachments[0].key}/a.csv"
    statements = []

    def note(connection, cursor, statement, *rest):
        statements.append(statement)

    event.listen(database.engine, "before_cursor_execute", note)
    for visitor in (by("192.0.2.1"), by("192.0.2.1"), by("192.0.2.2")):
        answer = client.post("/usage", data={"entry": catno}, **visitor)
        assert (answer.status_code, answer.headers.get("Set-Cookie")) == (204, None)
    event.remove(database.engine, "before_cursor_execute", note)
    assert statements == []
    for agent in ROBOTS:
        client.post("/usage", data={"entry": catno}, **by("192.0.2.3", agent))
        client.get(file, **by("192.0.2.3", agent))
    staff.post("/usage", data={"entry": catno}, **by("192.0.2.4"))
    for odd in (draft.catno, 999, 2**40, "x"):
        assert client.post("/usage", data={"entry": odd}, **by("192.0.2.1")).status_code == 204
    client.post("/usage", data={"entry": catno, "link": "https://x.example"}, **by("192.0.2.1"))
    client.get(file, **by("192.0.2.5", Range="bytes=2-"))
    client.head(file, **by("192.0.2.5"))
    # Closing the response stores the counts.
    assert client.get(file, buffered=True, **by("192.0.2.6", "curl/8.5.0")).data == b"1,2,3"
    with database.transaction() as db:
        assert db.execute(text("SELECT views, downloads FROM entry_usage")).all() == [(2, 2)]

    first = f"{counter.this_month():%Y-%m}"
    days_pass(31)
    monkeypatch.setattr(counter, "VISIT_SECONDS", 0)
    client.post("/usage", data={"entry": catno}, **by("192.0.2.1"))
    staff = client_as("staff")
    assert rows(staff.get("/staff/statistics")) == [["=Gravity", "3", "2"]]
    assert rows(staff.get(f"/staff/statistics?in={first}")) == [["=Gravity", "2", "2"]]
    exported = table(staff.get("/staff/statistics/usage.csv"))
    assert [(row["title"], row["views"]) for row in exported] == [("'=Gravity", n) for n in "21"]
    assert "Views and downloads" in staff.get(f"/staff/entries/{catno}").text
    assert staff.get("/staff/statistics?in=2026-13").status_code == 400


def test_staff_see_what_found_nothing_until_it_is_a_year_old(
    client, client_as, catalog, days_pass, run_jobs, db
):
    catalog.publish("Gravity", year=1990)
    for address, path in enumerate(
        (
            *("/search?q=Kryptonite", "/map/panel?q=kryptonite+", "/search?q=gravity"),
            *("/search?q=gravity&year=1800", "/search?q=kim@mail.example", "/search?year=1800"),
        )
    ):
        client.get(path, **by(f"192.0.2.{address}"))
    client.get("/search?q=spam", **by("192.0.2.9", ROBOTS[0]))
    found = rows(client_as("staff").get("/staff/statistics/searches"))
    assert found == [["kryptonite", "2", "0"], ["gravity", "0", "1"]]
    days_pass(370)
    run_jobs(periodic=True)
    assert db.scalar(text("SELECT count(*) FROM empty_search")) == 0


def test_each_gap_leads_to_its_entries_and_to_a_batch(client, client_as, catalog):
    catalog.publish("Whole", abstract="All said.", licence="CC-BY-4.0", sheet="SF54-01")
    catalog.publish("Bare")
    catalog.draft("Placed", sheet="SF54-01")
    admin = client_as("administrator")
    page = admin.get("/staff/statistics/gaps")
    counts = {row[0]: row[1:3] for row in rows(page)}
    assert counts["No abstract"] == counts["No licence"] == ["1", "1"]
    assert counts["No footprint"] == ["1", "0"]
    links = lxml.html.fromstring(page.text).xpath("//a[contains(@href, 'lacks=licence')]/@href")
    listed = admin.get(links[0]).text
    assert ("Bare" in listed, "Whole" in listed) == (True, False)
    change = {"action": "set", "field": "licence", "value": "CC0", "status": ["published", "draft"]}
    preview = admin.post(links[-1], data=change, follow_redirects=True).text
    assert ("Bare" in preview, "Placed" in preview, "Whole" in preview) == (True, True, False)
    assert "Bare" not in client.get("/search?lacks=licence").text


@pytest.fixture
def finish(run_jobs, db, monkeypatch):
    monkeypatch.setattr(checking, "PAUSE_SECONDS", 0.03)

    def run():
        for _turn in range(500):
            run_jobs(waiting=True)
            if not runs.latest_run(db).is_running:
                db.commit()
                return
        raise AssertionError("The check does not end.")

    return run


def test_the_link_checker_is_polite_and_lists_what_is_dead(
    remote, catalog, client_as, run_jobs, finish, db, days_pass, monkeypatch
):
    def answer(request):
        moments.append(time.monotonic())
        status = request.path[1:4]
        if request.path == "/robots.txt":
            request.reply("User-agent: *\nDisallow: /private")
        else:
            request.reply("x", int(status), Location="/410" if status == "301" else None)

    moments, server = [], remote(answer)
    busy = remote(lambda request: request.reply("", 429, Retry_After=7200))
    broken = remote(lambda request: request.connection.close())
    own = [f"{server.url}/{path}" for path in ("200", "404", "403", "500", "private")]
    moved = remote(
        lambda r: r.reply("", 410) if r.path != "/a" else r.reply("", 301, Location="/b")
    )
    others = [f"{moved.url}/a", f"{busy.url}/a", *(f"{broken.url}/{n}" for n in range(9))]
    entry = catalog.publish("Linked", links=tuple(map(Link, own + others)))
    catalog.publish("Twin", links=(Link(own[1]), Link("ftp://files.example/a")))
    catalog.draft("Draft", links=(Link(f"{server.url}/200?draft"),))
    admin = client_as("administrator")
    run_jobs(periodic=True)
    assert server.requests == []

    for _click in range(2):
        admin.post("/staff/statistics/links", data={"action": "start"})
    finish()
    asked = sorted(request.path for request in server.requests)
    assert asked == ["/200", "/403", "/404", "/500", "/robots.txt"]
    assert min(later - first for first, later in pairwise(moments)) >= checking.PAUSE_SECONDS
    assert (len(busy.requests), len(broken.requests)) == (1, checking.MAX_FAILURES)
    states = dict(db.execute(select(LinkRow.url, LinkRow.state)).all())
    assert [states[url] for url in own + others] == [
        *("working", "dead", "unchecked", "unreachable", "unchecked", "dead", "unchecked"),
        *["unreachable"] * 9,
    ]
    assert {row[0] for row in rows(admin.get("/staff/statistics/links"))} == {own[1], others[0]}
    assert len(table(admin.get("/staff/statistics/links.csv"))) == 16
    catalog.change(entry, links=())
    assert [row[:2] for row in rows(admin.get("/staff/statistics/links"))] == [[own[1], "Twin"]]
    assert catalog.titles(staff=True, lacks="working-link") == ["Twin"]

    # A schedule starts the next check, and the guard has its say.
    admin.post("/staff/statistics/links", data={"every": 7})
    monkeypatch.setenv("GRATICULE_BACKGROUND_FETCHES", "")
    monkeypatch.setenv("GRATICULE_MEANING", "off")
    monkeypatch.setenv("GRATICULE_PRIVATE_NETWORKS", "")
    checking.asking.settings.cache_clear()
    run_jobs(periodic=True)
    assert runs.latest_run(db).number == 1
    days_pass(8)
    run_jobs(periodic=True)
    finish()
    assert "not a public address" in db.scalars(select(LinkRow.cause)).one()
    assert len(server.requests) == len(asked)
