"""The portal as the manual deploys it: behind nginx, under HTTPS and under a prefix."""

import random
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urljoin, urlsplit

import lxml.html
import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from portal.archive import deposits
from portal.archive.metadata import Metadata
from portal.core.accounts.authentication import invitation_path, start_session
from portal.core.accounts.tokens import new_api_token
from portal.core.accounts.users import add_user
from portal.formats.record import Record
from portal.web.middleware.auth import COOKIE
from tests.browser.conftest import MapPage
from tests.support.accounts import PASSWORD
from tests.support.deployment import METRICS_TOKEN, eventually, printed

FORGED = {
    "Host": "forged.example",
    "X-Forwarded-Host": "forged.example",
    "X-Forwarded-Prefix": "/forged",
    "X-Forwarded-Proto": "http",
    "X-Forwarded-For": "203.0.113.9",
    "X-Request-ID": "forged-id",
    "Forwarded": "host=forged.example",
    "SCRIPT_NAME": "/forged",
}


@pytest.fixture(scope="module")
def kim(showcase, deployed, module_database):
    deployed.logged(logger="portal.core.logs")
    with module_database.transaction() as db:
        return add_user(db, "kim", ["administrator"], email="kim@survey.example", password=PASSWORD)


@pytest.fixture
def server(deployed, kim):
    return deployed.url


@pytest.fixture
def visitor(deployed, kim):
    with deployed.session() as session:
        yield session


@pytest.fixture
def staff(visitor, module_database):
    with module_database.transaction() as db:
        visitor.cookies.set(COOKIE, start_session(db, "kim"))
    return visitor


def test_a_browser_clicks_a_sheet_signs_in_and_saves_an_entry(server, new_page):
    page = new_page(ignore_https_errors=True, reduced_motion="reduce")
    explorer = MapPage(page)
    page.goto(f"{server}/?at=134,-27,4.5")
    explorer.shows("Australia 1:250 000")
    explorer.click(138.75, -20.5)
    expect(explorer.titles.first).to_have_text("Mount Isa geology")
    assert page.url.startswith(f"{server}/?")

    page.goto(f"{server}/staff/entries/new")
    page.get_by_label("User name").fill("kim")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_label("Title", exact=True).fill("Mount Isa geolgy")
    expect(page.locator("#duplicates")).to_contain_text("Mount Isa geology")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved as draft")).to_be_visible()
    page.goto(f"{server}/language?to=de", referer=f"{server}/staff")
    assert page.url == f"{server}/staff"
    cookies = page.context.cookies()
    assert len(cookies) == 3
    assert {(each["path"], each["secure"], each["httpOnly"]) for each in cookies} == {
        ("/maps", True, True)
    }


def test_no_page_leads_out_of_the_prefix_or_needs_inline_code(server, staff):
    """Follows links to one page of each kind, public and staff."""
    waiting, seen, wrong = [f"{server}/", f"{server}/staff", f"{server}/entries/1"], set(), []
    while waiting:
        url = waiting.pop()
        kind = re.sub(r"\d+|(?<=/sheets/).*|(?<=/authorities/)\w+", "", urlsplit(url).path)
        if kind in seen or re.search(r"/static/|\.pdf|/language|/export", url):
            continue
        seen.add(kind)
        answer = staff.get(url, allow_redirects=False)
        links = [answer.headers.get("Location", url)]
        if answer.status_code >= 500:
            wrong.append((url, answer.status_code))
        if "html" in answer.headers["Content-Type"]:
            html = lxml.html.fromstring(answer.content)
            links += html.xpath("//a/@href")
            outside = [v for v in html.xpath("//@*") if re.search(r'(^|")/(?!maps/)\w', v)]
            inline = html.xpath(
                "//style | //@style | //@*[starts-with(name(), 'on')]"
                " | //script[not(@src) and not(contains(@type, 'json'))]"
            )
            wrong += [(url, each) for each in outside + inline]
        own = [to for link in links if "//127.0.0.1" in (to := urljoin(url, link))]
        wrong += [(url, to) for to in own if not to.startswith(server)]
        waiting += [to for to in own if to.startswith(server)]
    assert wrong == []
    assert len(seen) > 40


@pytest.mark.parametrize(
    "path",
    [
        *("/api?f=json", "/api/collections/catalog/items?limit=1", "/api/openapi", "/feed.atom"),
        *("/csw?service=CSW&request=GetCapabilities", "/oai?verb=Identify", "/opensearch.xml"),
        *("/sitemap.xml", "/robots.txt", "/catalog.jsonld", "/embed/list.json", "/entries/1"),
    ],
)
def test_links_start_with_the_public_address_whatever_a_visitor_claims(deployed, visitor, path):
    direct = visitor.get(f"{deployed.direct}/maps{path}", headers=FORGED)
    certificate_aside = {name: value for name, value in FORGED.items() if name != "Host"}
    proxied = visitor.get(deployed.url + path, headers=certificate_aside)
    for answer in (direct, proxied):
        assert answer.status_code == 200
        assert "forged" not in answer.text
        own = re.findall(r"\w+://127\.0\.0\.1[^\s\"<]*", answer.text)
        assert own
        assert [link for link in own if not link.startswith(deployed.url)] == []
        assert answer.headers["Strict-Transport-Security"] == "max-age=31536000"
    [line] = deployed.logged(request_id=proxied.headers["X-Request-ID"])
    assert (line["client"], len(line["request_id"])) == ("127.0.0.1", 32)


def test_a_mailed_link_works_and_is_in_no_log(deployed, visitor, kim, module_database):
    address = f"{deployed.url}/password"
    form = lxml.html.fromstring(visitor.get(address).text).forms[-1]
    typed = {name: value or "kim" for name, value in form.fields.items()}
    asked = visitor.post(address, typed, allow_redirects=False)
    assert (asked.status_code, asked.headers.get("Location")) == (303, "/maps/login")
    [mail] = eventually(lambda: deployed.mail)
    [link] = re.findall(r"http\S+", mail.get_content())
    assert link.startswith(f"{deployed.url}/password/")
    assert visitor.get(link).status_code == 200
    with module_database.transaction() as db:
        unused = invitation_path(db, kim)
    visitor.get(f"{deployed.url}/login?next={unused}")
    assert visitor.get(f"{deployed.url}{unused}/").status_code == 404
    deployed.logged(path="/maps/password/[hidden]/", status=404)
    assert deployed.logged(
        request_id=asked.headers["X-Request-ID"], logger="portal.core.jobs.runner"
    )
    written = "".join(file.read_text() for file in deployed.folder.glob("*.log"))
    assert link[-20:] not in written
    assert unused[-20:] not in written
    assert "/setup/" not in written
    assert "graticule user add" in written


def test_metrics_add_up_over_workers_and_visitors_cannot_add_labels(deployed, kim):
    def ask(method, path, **options):
        with deployed.session() as session:
            return session.request(method, deployed.direct + path, **options)

    def sample(name, **labels):
        text = ask("GET", "/metrics", headers={"Authorization": f"Bearer {METRICS_TOKEN}"}).text
        assert "odd" not in text.lower()
        families = text_string_to_metric_families(text)
        found = [s for family in families for s in family.samples if s.name == name]
        return sum(s.value for s in found if labels.items() <= s.labels.items())

    def workers():
        return {line["process"] for line in deployed.log() if line.get("method") == "ODD"}

    sent = 0
    with ThreadPoolExecutor(8) as crowd:
        while len(workers()) < 2:
            assert sent < 2000
            sent += len(list(crowd.map(lambda n: ask("ODD", f"/api/odd-{n}"), range(24))))
    assert {sample("graticule_requests_total", method="other") for _ in range(4)} == {sent}
    assert sample("graticule_request_seconds_count", route="none") >= sent
    assert sample("graticule_up") == 3
    assert sample("graticule_database_bytes") > 10**6
    assert ask("GET", "/metrics").status_code == 401
    assert ask("GET", "/metrics", headers={"Authorization": "Bearer ödd"}).status_code == 401


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="This system has no systemd.")
def test_systemd_accepts_the_units(tmp_path):
    names = ["graticule.service", "graticule-backup.service", "graticule-backup.timer"]
    for name in names:
        unit = printed(f"/etc/systemd/system/{name}")
        (tmp_path / name).write_text(unit.replace("/opt/graticule/bin/graticule", "/bin/true"))
    verify = ["systemd-analyze", "verify", *(tmp_path / name for name in names)]
    verdict = subprocess.run(verify, capture_output=True, text=True, check=False)
    assert (verdict.returncode, "graticule" in verdict.stderr) == (0, False), verdict.stderr


def test_a_large_upload_streams_through_and_resumes(deployed, visitor, module_database):
    content = random.Random(1).randbytes(2**20) * 24
    with module_database.transaction() as db:
        owner = add_user(db, "ana", ["contributor"], email="ana@survey.example", password=PASSWORD)
        number = deposits.start_dataset(
            db, owner, Metadata(Record(title="Core scans"), "measured")
        ).id
        token = new_api_token(db, "ana", "uploads")
    visitor.headers.update({"Authorization": f"Bearer {token}", "Tus-Resumable": "1.0.0"})
    about = {"Upload-Length": str(len(content)), "Upload-Metadata": "filename Y29yZS5iaW4="}
    begun = visitor.post(f"{deployed.url}/api/deposits/{number}/uploads", headers=about)
    address = urljoin(deployed.url, begun.headers["Location"])

    def send(offset, body):
        said = {"Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
        return visitor.patch(address, body, headers=said)

    def breaking_off():
        yield content[: 8 * 2**20]
        raise InterruptedError

    with pytest.raises(OSError):  # noqa: PT011
        send(0, breaking_off())
    # A proxy that waited for the whole body would have passed nothing on.
    deployed.logged(method="PATCH")
    offset = int(visitor.head(address).headers["Upload-Offset"])
    assert 0 < offset <= 8 * 2**20
    assert send(offset, content[offset:]).headers["Upload-Offset"] == str(len(content))
