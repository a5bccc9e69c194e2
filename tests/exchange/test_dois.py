"""DOIs are registered with DataCite, and follow their entries and archived versions."""

import pytest
from sqlalchemy import text

from portal.curation.editing.merging import merge
from portal.exchange.dois import service
from portal.exchange.dois.tasks import synchronise_dois
from portal.formats.record import Related
from tests.support.datacite_api import PREFIX, SITE


@pytest.fixture
def sync(database, datacite_api):
    """Runs the job, `minutes` later, and gives the methods of the requests that it made."""

    def run(minutes=0):
        datacite_api.requests.clear()
        with database.session() as db:
            earlier = text("UPDATE doi SET due_at = due_at - make_interval(mins => :minutes)")
            db.execute(earlier, {"minutes": minutes})
            synchronise_dois(db)
            db.commit()
        return [request.command for request in datacite_api.requests]

    return run


@pytest.fixture
def register(database):
    def ask(entry):
        with database.transaction() as db:
            return service.register(db, entry.catno, "test")

    return ask


@pytest.fixture
def states(graticule):
    return lambda: [row.split("\t")[2] for row in graticule("doi", "list").stdout.splitlines()]


def test_a_doi_follows_its_entry(datacite_api, catalog, client_as, client, sync, states, run_jobs):
    secret = catalog.draft("Unreleased twin")
    known = {"authors": ["Blake, D.H."], "sheet": "SF54-01", "year": 1987, "staff_notes": "Hush"}
    known |= {"keywords": ["copper"], "edition": "2", "isbn": "9780644063180"}
    entry = catalog.draft("Mount Isa", related=[Related(secret.catno, "related")], **known)
    catalog.publish("Nobody asked for a DOI")
    officer, page = client_as("data-administrator"), f"/staff/entries/{entry.catno}"
    assert "Give it a DOI" in officer.get(page).text
    officer.post(f"{page}/doi")
    doi = catalog.entry(entry.catno).record.doi
    assert (doi, sync(), states()) == (f"{PREFIX}/gs_{entry.catno}", [], ["reserved"])
    assert client.get(f"/doi/{doi}").status_code == 404

    entry = catalog.change(catalog.entry(entry.catno), status="published")
    assert states() == ["waiting"]
    run_jobs(periodic=True)
    held = datacite_api.dois[doi]
    assert (list(datacite_api.dois), held["state"], states()) == ([doi], "findable", ["findable"])
    assert (held["url"], held["titles"]) == (
        f"{SITE}/entries/{entry.catno}",
        [{"title": "Mount Isa"}],
    )
    assert (held["relatedIdentifiers"], "Hush" in str(held)) == ([], False)
    assert all(held[name] for name in ("subjects", "version", "identifiers", "geoLocations"))
    assert "Give it a DOI" not in officer.get(page).text

    entry = catalog.change(entry, staff_notes="Still hush")
    assert sync() == sync(minutes=2000) == []
    entry = catalog.change(entry, title="Mount Isa Inlier", keywords=(), edition="", isbn="")
    assert sync() == ["GET", "PUT"]
    held = datacite_api.dois[doi]
    assert held["titles"] == [{"title": "Mount Isa Inlier"}]
    assert (held["subjects"], held["version"], held["identifiers"]) == ([], None, [])

    entry = catalog.change(entry, status="withdrawn", title="Now a secret")
    sync()
    held = datacite_api.dois[doi]
    assert (held["state"], held["url"], states()) == ("registered", f"{SITE}/doi/{doi}", ["hidden"])
    gone = client.get(f"/doi/{doi.upper()}")
    assert (gone.status_code, "Now a secret" in str(held) + gone.text) == (410, False)

    for suppressed, state in [(True, "registered"), (False, "findable")]:
        entry = catalog.change(entry, status="published", suppressed=suppressed)
        sync()
        held = datacite_api.dois[doi]
        assert (held["state"], held["url"]) == (state, f"{SITE}/entries/{entry.catno}")
    assert client.get(f"/doi/{doi}").location.endswith(f"/entries/{entry.catno}")


def test_archived_versions_are_registered_unasked(
    datacite_api, archive, sync, client_as, client, db
):
    archive.submit(archive.draft("Under review"))
    copy = archive.publish("Published elsewhere")
    elsewhere = "UPDATE dataset SET origin = 'https://peer.example' WHERE catno = :catno"
    db.execute(text(elsewhere), {"catno": copy["catno"]})
    db.commit()
    first = archive.publish()
    assert sync() == ["GET", "POST"]
    second = archive.correct(first, {"notes.txt": b"Logged in 1998."})
    sync()
    old, new = (datacite_api.dois[each["doi"]] for each in (first, second))
    assert (old["url"], new["version"]) == (f"{SITE}/archive/{first['name']}", "2")
    assert old["relatedIdentifiers"][0]["relatedIdentifier"] == second["doi"]
    page = f"/archive/{second['name']}"
    assert "Registration with DataCite" in client_as("staff").get(page).text
    assert "Registration with DataCite" not in client.get(page).text

    archive.delete(second)
    sync()
    assert [held["state"] for held in datacite_api.dois.values()] == ["findable", "registered"]
    assert "Withdrawn" in str(datacite_api.dois[second["doi"]]["dates"])


def test_the_doi_of_another_is_left_alone(
    datacite_api, catalog, graticule, register, sync, states, client_as
):
    journal = catalog.publish("A paper", doi="10.800019/paper")
    free = catalog.publish("A map")
    refused = graticule("doi", "register", free.catno, journal.catno)
    assert ("not under the survey’s prefix" in refused.stderr, states()) == (True, [])

    old = {"state": "findable", "url": "https://old.survey.example/7"}
    datacite_api.dois = {f"{PREFIX}/old": old, f"{PREFIX}/unseen": {"state": "draft"}}
    datacite_api.hidden_from_us.add(f"{PREFIX}/unseen")
    moved = catalog.publish("Moved here", doi=f"{PREFIX}/OLD")
    for entry in (moved, catalog.publish("Clash", doi=f"{PREFIX}/unseen"), free):
        register(entry)
    twin = catalog.publish("Twin", doi=f"{PREFIX}/old")
    assert f"belongs to entry {moved.catno}" in graticule("doi", "register", twin.catno).stderr
    assert "PUT" not in sync()
    assert (states(), datacite_api.dois[f"{PREFIX}/old"]) == (["failed", "failed", "findable"], old)
    officer = client_as("data-administrator")
    assert "2 DOIs could not be sent" in officer.get("/staff").text
    listed = officer.get("/staff/dois").text
    assert ("already been taken" in listed, "old.survey.example/7" in listed) == (True, True)

    old["url"] = f"{SITE}/entries/{moved.catno}"
    officer.post("/staff/dois/retry")
    sync()
    assert datacite_api.dois[f"{PREFIX}/old"]["titles"] == [{"title": "Moved here"}]
    # It is given away again.
    datacite_api.dois[f"{PREFIX}/old"]["url"] = "https://next.example/7"
    catalog.change(moved, status="withdrawn")
    assert sync() == ["GET"]


def test_failures_are_retried(datacite_api, catalog, register, sync, states, configure, graticule):
    first, second = catalog.publish("First"), catalog.publish("Second")
    doi, _ = register(first), register(second)
    datacite_api.trouble = lambda request: request.reply(status=429, Retry_After=600) or True
    assert (sync(), sync(minutes=9)) == (["GET"], [])
    datacite_api.trouble = lambda request: request.reply("<html>Maintenance</html>") or True
    assert (sync(minutes=2), states()) == (["GET"], ["failed", "failed"])

    def lose_the_answer(request):
        if request.command == "POST":
            datacite_api.answer(request)
            request.reply(status=504)
        return request.command == "POST"

    datacite_api.trouble = lose_the_answer
    assert sync(minutes=1) == sync() == ["GET", "POST"]
    assert (sync(minutes=1), datacite_api.dois[doi]["state"]) == ([], "findable")
    datacite_api.trouble = lambda request: False
    catalog.change(catalog.entry(first.catno), status="withdrawn")
    assert sync(minutes=1) == ["GET", "PUT"] * 2
    assert (datacite_api.dois[doi]["state"], states()) == ("registered", ["findable", "hidden"])

    register(catalog.publish("Third"))
    configure(datacite_password="outdated")
    sync()
    assert "HTTP 401. Check" in graticule("doi", "list").stdout
    configure(datacite_url="")
    assert sync(minutes=2000) == []
    assert "not set up" in graticule("doi", "register", first.catno).stderr


def test_dois_follow_a_merge_and_a_move(
    datacite_api, catalog, register, sync, states, database, user, configure
):
    kept, other, mistaken = (catalog.publish(title) for title in ("Kept", "Other", "Mistaken"))
    doi, _ = register(other), register(mistaken)
    catalog.change(catalog.entry(mistaken.catno), doi="")
    assert (sync(), states()) == (["GET", "POST"], ["findable"])
    administrator = user("administrator")
    with database.transaction() as db:
        merge(db, administrator, kept.catno, other.catno)
    sync()
    held = datacite_api.dois[doi]
    assert (held["url"], held["state"]) == (f"{SITE}/entries/{kept.catno}", "findable")
    configure(site_url="https://new.survey.example")
    sync(minutes=24 * 60)
    assert datacite_api.dois[doi]["url"] == f"https://new.survey.example/entries/{kept.catno}"
