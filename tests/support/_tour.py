"""A way through the portal that passes every page, and every form with its errors showing."""

import io
import re
from decimal import Decimal
from typing import NamedTuple

import flask
import lxml.html
from werkzeug.datastructures import MultiDict

from tests.support.mif import CORES, CORES_MTF

SURVEY = "Airborne magnetic and radiometric survey of the Leichhardt River fault trough"
PRIMARY = "button[contains(@class, 'primary') and not(@type = 'button')]"
HERE = {"Sec-Fetch-Site": "same-origin", "Origin": "http://localhost"}


class Stop(NamedTuple):
    address: str
    routes: set
    template: str
    html: str


class Tour:
    """Reads pages and sends their forms as a browser would. Its attributes are the fixtures."""

    def __init__(self, request, language):
        self.request, self.stops = request, []
        self.reader = self.app.test_client()
        self.reader.set_cookie("graticule_language", language)

    def __getattr__(self, fixture):
        return self.request.getfixturevalue(fixture)

    def be(self, *roles, **details):
        self.reader.delete_cookie("graticule_user")
        if details:
            self.poster = self.client_as(*roles, **details)
            self.reader.set_cookie("graticule_user", self.poster.get_cookie("graticule_user").value)

    def post(self, path, **form):
        """Prepares what a page will show, and gives that page's address."""
        answer = self.poster.post(path, data=form)
        assert answer.status_code == 303, answer.text[answer.text.find("<main") :]
        return answer.location

    def open(self, path, method="GET", **options):
        def note(app, template, **extra):
            rendered.append((flask.request.endpoint, template.name))

        rendered = []
        with flask.template_rendered.connected_to(note, self.app):
            answer = self.reader.open(
                path, method=method, headers=HERE, follow_redirects=True, **options
            )
        route, template = rendered[-1]
        self.here = Stop(answer.request.full_path.rstrip("?"), {route}, template, answer.text)
        self.html = lxml.html.fromstring(answer.text)
        return answer.status_code

    def find(self, path):
        return self.html.xpath(f"//main//{path}")[0]

    def send(self, path="", button=PRIMARY, /, **typed):
        """The form of a button, on the page at `path` or else on the last."""
        if path:
            self.open(path)
        pressed = self.find(button)
        form = next(pressed.iterancestors("form"))
        own = {pressed.get("name"): pressed.get("value")} if pressed.get("name") else {}
        values = MultiDict([pair for pair in form.form_values() if pair[0] not in typed])
        values.update(typed | own)
        action = form.get("action", self.here.address)
        if form.method == "POST":
            return self.open(action, "POST", data=values)
        return self.open(action.partition("?")[0], query_string=values)

    def see(self, *paths, status=200):
        for path in paths:
            assert self.open(path) == status, path
            self.stops.append(self.here)

    def see_sent(self, *args, status=200, **typed):
        assert self.send(*args, **typed) == status, self.find(".").text_content()
        self.stops.append(self.here)

    def see_refused(self, path="", button=PRIMARY, /, **typed):
        """A form that comes back with its errors stands for the same form without them."""
        if path:
            self.open(path)
        before = self.here
        self.send("", button, **typed)
        if self.here.template == before.template:
            self.here.routes.update(before.routes)
        assert re.search(r'class="(notice error|control-error)"', self.here.html), self.here.address
        self.stops.append(self.here)


def in_form(action):
    return f"form[contains(@action, '/{action}')]//button"


def sent_file(name, content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content), name


def accounts(t):
    from portal.core.accounts.authentication import setup_path
    from portal.core.jobs.models import JobRow

    with t.database.transaction() as db:
        setup = setup_path(db)
        db.add(JobRow(task="mail.deliver", lane="quick", arguments={}, error="No answer in 30 s."))
    t.see_refused(setup, name="kim")
    t.see_refused("/login", name="nobody")
    t.see("/password")
    t.see_sent("/login", csrf_token="expired", status=400)

    t.be("administrator", "sales", name="kim", full_name="Kim Example", agency="The Survey")
    t.see_refused("/account")
    form = t.html
    for _time in range(2):
        t.html = form
        t.see_sent("", in_form("tokens"), label="QGIS on my laptop")
    t.see_refused("/staff/new-user", name="kim")
    t.see_sent(name="lee", full_name="Lee Example", email="lee@survey.example")
    invitation = t.find("code").text
    t.see("/staff/users", "/staff/users/lee", "/staff/jobs")
    t.open("/staff/users/lee")
    t.see_sent(form_seen=t.find("input[@name='form_seen']/@value") + "old", status=409)
    t.be()
    t.see_refused(invitation[invitation.index("/password") :], password="short")

    t.see_refused("/register", full_name="Max Example")
    t.send(email="max@university.example", purpose="Gravity readings from the Georgina Basin.")
    t.be(name="kim")
    t.see("/staff/outbox")
    t.see(t.find("td/a/@href"))
    confirmation = re.search(r"/register/\S+", t.find(".").text_content())[0]
    t.be()
    t.see_refused(confirmation, password="short")
    t.send(password="granite over basalt", password_again="granite over basalt")
    t.be(name="reader")
    t.see_refused("/deposits")
    t.see("/staff", status=403)


def tables_and_people(t):
    from tests.support.institute import found_institute

    unit = found_institute(t.database).units["Mapping"]
    t.be(name="kim")
    about = {"leader": "Adler, Ann", "description": "The mineral systems of the inlier."}
    t.post("/staff/tables/projects/new", name="Mount Isa Inlier", web_visible="yes", **about)
    t.catalog.publish("Inlier report", project="Mount Isa Inlier", sheet="SF54-01", type="Report")
    t.catalog.publish("Fault map", authors=["Adler, Ann"], sheet="SF54-02", themes=["Geolgy"])
    t.see("/staff/tables", "/staff/tables/lacking", "/staff/tables/venues")
    t.see_refused(t.find("td/a/@href"), name="")
    t.see("/staff/tables/themes?show=lacking")
    t.see("/staff/thesaurus", "/staff/thesaurus/edit?concept=petroleum")
    t.see_refused("/staff/thesaurus/load")
    t.post("/staff/fields/edit", label="Depth", kind="number", unit="m", public="yes", facet="yes")
    t.post("/staff/fields/edit", label="Formation", kind="terms", terms="Corella")
    t.see("/staff/fields", "/staff/fields/edit?name=depth")
    t.see_refused("/staff/fields/edit")
    t.see_refused("/staff/fields/load")
    t.see_refused("/staff/tables/types/new")
    t.see_refused("/staff/tables/themes/load")
    t.see_refused("/staff/tables/themes/merge?value=Geolgy", into="")
    t.see("/people", "/people/1", f"/units/{unit}", "/projects")
    t.see(t.find("h2/a/@href"))
    t.see_refused("/staff/people/1", orcid="1234")
    t.see_refused("/staff/people/1/merge", into="Nobody")
    t.see_refused("/staff/people/1/split")
    t.see_refused("/staff/people/load", what="units")
    t.see_refused(f"/staff/units/{unit}", name="")

    t.see_refused("/staff/evaluation/queries/new", **{"criterion-0-0": "type"})
    t.send(name="Articles", query_set="Annual report", **{"value-0-0": "Journal article"})
    query, terms = t.here.address, f"first=2019&last=2022&unit={unit}&unit={unit + 1}&measure=count"
    t.see("/staff/evaluation", f"{query}?{terms}", f"{query}/entries?{terms}", f"{query}/edit")
    t.see(f"/staff/evaluation/set?name=Annual+report&{terms}")


def cataloguing(t):
    from PIL import Image

    known = {"type": "Map", "sheet": "SF54-01", "authors": ["Adler, Ann"], "year": 1998}
    entry = t.catalog.draft(
        SURVEY, by="lee", pages="9", product=True, financial_code="S35", **known
    )
    t.catalog.change(entry, by="lee", abstract="Flown at a line spacing of 200 m.", scale=100_000)
    twin = t.catalog.draft(SURVEY, by="kim", **known | {"sheet": "SF54-02"}, pages="12")
    own, image = f"/staff/entries/{entry.catno}", io.BytesIO()
    Image.new("RGB", (60, 30), "olive").save(image, "PNG")
    t.be(name="kim")
    t.post(f"{own}/files", file=sent_file("lines.png", image.getvalue()), caption="Flight lines")
    t.post(f"{own}/submit", revision=3)
    t.see("/staff/entries", own)
    with t.reader.get(t.find("img[contains(@src, '/images/')]/@src")) as picture:
        assert picture.status_code == 200
    t.run_jobs(failing=True)
    t.open(own)
    t.see_refused(t.find("a[contains(@href, '/place')]/@href"), sheet="Atlantis")
    t.open(own)
    t.see_refused("", "form[@enctype]//button")
    t.see_refused(own, in_form("return"))
    t.see(*(f"{own}/{page}" for page in ("history", "compare?to=2", "revert/1", "names")))
    t.see(f"{own}/merge?other={twin.catno}")
    t.see_refused(f"{own}/merge", "form[@class = 'short-form']/button", other="0")
    t.see_refused("/staff/entries/new", year="soon")
    t.see(f"{own}/edit")

    t.be(name="lee")
    t.send(f"/staff/entries/{t.showcase['isa'].catno}/edit", **{"authors.name": "Blake, D.H."})
    t.be(name="kim")
    t.see_refused("/staff/corrections/1", "button[contains(@class, 'danger')]")
    t.see("/staff/queues", "/staff/mine/drafts", "/staff/workflow/purge")
    t.see_refused("/staff/workflow", stale_days="many")
    t.see_refused("/staff/styles")
    t.see_refused("/staff/batches/new?q=airborne&status=draft", action="add-theme")
    t.see_sent(action="publish")
    t.see_sent()
    t.see("/staff/batches")

    rows = f"title,year,sheet\nMount Isa gravity,1966,SF54-01\n,1990,\n{SURVEY},1998,\n"
    upload = t.post("/staff/imports", file=sent_file("surveys.csv", rows))
    t.see(upload)
    t.post("/staff/integrity", kind="entries")
    t.run_jobs(failing=True)
    t.see(upload, "/staff/integrity", "/staff/integrity/entries")
    t.see_refused("/staff/imports")
    t.see("/staff/imports/conflicts")


def other_catalogues(t):
    other = t.scripted(count=3)
    other.titles["untitled"] = ""
    t.be(name="kim")
    t.see_refused("/staff/catalogues/new", name="Neighbouring survey")
    t.send(url=other.url, searched="yes", publish="yes")
    source, run = t.here.address, t.post("/staff/catalogues/1/runs", how="changes")
    t.run_jobs(failing=True)
    t.see("/staff/catalogues", source, f"{source}/edit", run, "/search/elsewhere?q=map")


def depositing(t):
    files = {name: text.encode() for name, text in CORES.items()}
    t.be(name="kim")
    t.post("/mif/templates", file=sent_file("Cores.mtf", CORES_MTF))
    t.see_refused("/mif/templates")
    first = t.archive.publish("Copper and gold in drill core from Mount Isa", files)
    second = t.archive.correct(first, {"notes.txt": b"Logged in 1998.\n"})
    locked = t.archive.publish("Cloncurry stream sediments", password="granite over basalt")
    submitted = t.archive.submit(t.archive.draft("Georgina Basin gravity"))
    draft = t.archive.draft("Century zinc assays", files, abstract="")
    t.see("/staff", "/staff/archive")
    t.see_refused(f"/deposits/{submitted['id']}", "button[@value = 'send-back']")
    t.be()
    t.visitor().get(f"/archive/{first['name']}/files/assays.csv").close()
    t.archive.delete(first)
    t.see("/archive", f"/archive/{second['name']}", f"/entries/{second['catno']}")
    t.see(f"/archive/{first['name']}", status=410)
    t.see_refused(f"/archive/{locked['name']}", in_form("unlock"), password="wrong")
    t.be(name="ana")
    t.see("/deposits", f"/archive/{second['name']}/downloads", f"/deposits/{draft['id']}")
    t.see(f"/deposits/{draft['id']}/mif", f"/deposits/{draft['id']}/edit")
    t.see_refused(f"/deposits/{draft['id']}/mif/Cores", **{"GEO_Core-Assays_Cu:col": "two"})
    t.see_refused("/deposits/new", period_start="spring")


def ordering(t):
    known = {"type": "Map", "sheet": "SF54-01", "scale": 100_000, "medium": "Folded sheet"}
    product = t.catalog.publish(
        "Kennedy Gap geology", product=True, price=Decimal("24.50"), available=True, **known
    )
    t.be(name="kim")
    t.see_refused("/staff/sales/terms", tax_percent="much")
    t.send(tax_percent="10", **{"destination-0": "Australia", "first-0": "15"})
    t.see_refused("/staff/sales/prices", "form[@method]//button", **{f"price-{product.catno}": "x"})
    t.be()
    t.see("/basket")
    t.send(f"/entries/{product.catno}")
    t.see_refused("/basket", **{f"quantity-{product.catno}": "-1"})
    t.see_refused("/basket/details", name="Test Customer")
    t.see_sent(address="1 Example Street\nCanberra 2600", email="buyer@customer.example")
    t.see_sent()
    t.be(name="kim")
    t.see("/staff/sales/orders")
    t.see_sent(t.find("td/a/@href"), "button[@value = 'pay']")
    t.see("/staff/sales/report")


def discovering(t):
    entry = f"/entries/{t.showcase['package'].catno}"
    t.be()
    t.see("/?sheet=SF54-01", "/search?q=mount+isa", "/search?q=borehloe&sheet=SF54-01")
    t.see("/search?sheet=Canberra", "/search?year=soon", status=400)
    t.see(entry, f"{entry}/cite", "/latest?page=2", "/search/tips", "/search/terms", "/api/docs")
    t.see("/sheets/au-1m", "/sheets/au-250k/SF54-01", "/coverage?series=au-250k&sheet=SF54")
    t.see("/sheets/au-250k/Mount Iza", status=404)
    t.see("/collections")
    t.see(t.find("a[contains(@href, '/collections/members')]/@href"))
    isa = t.showcase["isa"].catno
    t.be("metadata", name="editions-officer")
    t.post(f"/staff/entries/{isa}/editions", other=t.showcase["cloncurry"].catno)
    t.see(f"/entries/{isa}/editions")
    t.see_refused("", "button[@value='join']", other="first")
    t.be()
    t.see("/search?type=Map", "/sheets/au-1m/SF54", f"/entries/{isa}")
    t.see_refused("/export?q=geology", crs="nowhere")
    t.see("/bibliography?q=geology", "/bibliography/embed?q=geology", "/embed/frame?q=geology")


def following(t):
    from portal.core.accounts.tokens import digest
    from portal.search.following.models import SubscriptionRow

    asked = {"email": "max@university.example", "parameters": "q=gravity", "title": "Gravity"}
    with t.database.transaction() as db:
        db.add(SubscriptionRow(digest=digest("token"), key="key", **asked))
    t.be()
    t.see("/follow?q=gravity", "/follow/confirm/token")
    t.see_sent()


def shapes(t):
    import shapely

    from portal.search.shapes.store import save_shape

    asked = f"shape={save_shape(shapely.box(139, -21, 140, -20), 'EPM 7.kml').key}&distance=5"
    t.be()
    t.see("/shapes", f"/?{asked}", f"/export/list?{asked}")


def own_site(t):
    from portal.curation.usage.counter import UsageCounter

    used = UsageCounter()
    used.add("a visitor", "view", t.showcase["isa"].catno)
    used.add_empty_search("a visitor", "kryptonite", False)
    used.store()
    t.be(name="kim")
    t.see_refused("/staff/site/new-page")
    t.see_sent(**{"title-en": "About", "text-en": "## Our work\n\nMaps since **1946**."})
    t.see("/pages/about", "/staff/site/pages/about", "/staff/site/switches")
    t.see_refused("/staff/site/menu", **{"menu-0-address": "nowhere"})
    t.see(*(f"/staff/statistics{page}" for page in ("", "/searches", "/gaps", "/links")))


def dois(t):
    from portal.exchange.dois.models import DoiRow

    gone = t.catalog.add("A withdrawn map", status="withdrawn", doi="10.80001/gone")
    with t.database.transaction() as db:
        db.add(DoiRow(doi=gone.record.doi, catno=gone.catno, url="sent", error="No answer."))
    account = {"datacite_repository": "SURVEY.MAPS", "datacite_password": "made up"}
    t.configure(site_url="http://localhost", doi_prefix="10.80001", **account)
    t.configure(datacite_url="http://127.0.0.1")
    t.be(name="kim")
    t.see_sent(f"/staff/entries/{t.catalog.draft('A new map').catno}", in_form("doi"))
    t.see("/staff/dois")
    t.see("/doi/10.80001/gone", status=410)


def signing_in(t):
    """Last, since it requires a second factor of everyone."""
    from tests.support.accounts import PASSWORD

    def give_password(**more):
        t.be()
        t.open("/login")
        form = dict(t.find("form[.//input[@name = 'name']]").form_values())
        t.open("/login", "POST", data=form | {"name": "noor", "password": PASSWORD, **more})
        t.stops.append(t.here)

    t.user("staff", name="noor")
    t.configure(oidc_issuer="http://127.0.0.1", oidc_client_id="portal", oidc_client_secret="none")
    t.configure(second_factor="staff")
    give_password(next="/staff", kept="yes")
    t.see_sent()
    t.authenticator.read(t.here.html)
    t.see_refused()
    t.see_sent(new_one_time_password=t.authenticator.code())
    t.see_refused("/account/second-factor")
    t.see_refused("/account/second-factor/new")
    give_password()
    t.see_refused()
    t.be()
    t.see("/login")
    person = {"issuer": "", "subject": "1", "name": "noor", "full_name": "", "email": ""}
    person |= {"is_verified": False, "roles": ["staff"]}
    with t.reader.session_transaction() as cookie:
        cookie["oidc identity"] = {"values": person, "next": "", "until": 2**40}
    t.see_refused("/login/oidc/link")


LEGS = [
    accounts,
    tables_and_people,
    cataloguing,
    other_catalogues,
    depositing,
    ordering,
    discovering,
    following,
    shapes,
    own_site,
    dois,
    signing_in,
]


def walk(request):
    """The stops. This changes the catalogue, which must be the showcase."""
    tour = Tour(request, "en")
    for leg in LEGS:
        leg(tour)
    return tour.stops
