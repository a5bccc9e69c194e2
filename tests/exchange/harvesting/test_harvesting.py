"""Sources that fail, loop, shrink and come back."""

import datetime as dt
import json

import pytest
from sqlalchemy import func, update

from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES
from portal.core.errors import ConflictError
from portal.curation.authorities.service import rename
from portal.exchange.harvesting import runs, tasks
from portal.exchange.harvesting.models import RunRow, SourceRow


@pytest.fixture
def held(scripted, add_source, harvest):
    """`held(protocol)` gives a catalogue of eight that has been harvested, and its source."""

    def make(protocol="records", **choices):
        other = scripted(protocol)
        source = add_source("Other", other, **choices)
        assert harvest(source).counts == {"created": 8}
        other.requests.clear()
        return other, source

    return make


def entry_titled(catalog, title):
    return next(e for e in catalog.search(staff=True).entries if e.record.title == title)


def on_page(offset, answer):
    def trouble(request):
        if offset in (request.query.get("offset"), request.query.get("resumptionToken")):
            answer(request)
            return True
        return False

    return trouble


def listing(other, keys, total, following=None):
    links = [{"rel": "next", "href": following}] if following else []
    features = [other.feature(key) for key in keys]
    return json.dumps({"features": features, "numberMatched": total, "links": links})


@pytest.mark.parametrize("protocol", ["records", "oai"])
@pytest.mark.parametrize("publish", [True, False])
def test_a_withdrawal_is_undone_when_the_record_returns(held, harvest, catalog, protocol, publish):
    other, source = held(protocol, publish=publish)
    entry = entry_titled(catalog, "Map 2")
    del other.titles["r2"]
    other.deleted.add("r2")
    assert harvest(source).counts == {"unchanged": 7, "withdrawn": 1}
    assert catalog.entry(entry.catno).status == "withdrawn"
    other.titles["r2"], other.deleted = "Map 2, revised", set()
    assert harvest(source).counts == {"unchanged": 7, "restored": 1, "updated": 1}
    back = catalog.entry(entry.catno)
    assert (back.record.title, back.status) == (
        "Map 2, revised",
        "published" if publish else "draft",
    )


@pytest.mark.parametrize(
    ("offset", "answer", "state", "said"),
    [
        ("6", lambda o, r: r.reply(status=500), "failed", "HTTP 500"),
        ("6", lambda o, r: r.reply("<html>Maintenance</html>"), "failed", "no JSON"),
        ("6", lambda o, r: r.reply(listing(o, ["r0"], 7, "?offset=6")), "failed", "loop"),
        (
            "6",
            lambda o, r: r.reply(listing(o, [], 7)),
            "doubtful",
            "announced 7 records, but gave 6",
        ),
        ("6", lambda o, r: r.reply(listing(o, [], 6)), "doubtful", "changed while"),
        (None, lambda o, r: r.reply(listing(o, [], 0)), "doubtful", "lists no records"),
    ],
)
def test_trouble_withdraws_nothing(held, harvest, catalog, offset, answer, state, said):
    other, source = held()
    del other.titles["r7"]
    other.trouble = on_page(offset, lambda request: answer(other, request))
    run = harvest(source)
    assert (run.state, said in run.message, len(catalog.titles())) == (state, True, 8)
    other.trouble = lambda request: False
    assert (harvest(source).state, len(catalog.titles())) == ("done", 7)


def test_ever_new_tokens_for_the_same_page_are_a_loop(held, harvest):
    other, source = held()
    other.trouble = lambda r: (
        r.reply(listing(other, ["r0"], 8, f"?n={len(other.requests)}")) or True
    )
    assert "loop" in harvest(source).message


@pytest.mark.parametrize("protocol", ["records", "oai"])
def test_a_large_drop_waits_for_an_administrator(held, harvest, catalog, protocol):
    other, source = held(protocol)
    for key in ("r0", "r1", "r2", "r3", "r4"):
        del other.titles[key]
        other.deleted.add(key)
    for run in (harvest(source), harvest(source)):
        assert (run.state, run.counts["gone"]) == ("held", 5)
    assert len(catalog.titles()) == 8
    assert harvest(source, accept_drop=True).counts["withdrawn"] == 5
    assert sorted(catalog.titles()) == ["Map 5", "Map 6", "Map 7"]


def test_a_record_that_a_listing_skips_is_asked_for_first(held, harvest, catalog):
    other, source = held()
    other.unlisted.add("r4")
    assert "still gives it" in harvest(source).notes[0]["message"]
    assert len(catalog.titles()) == 8


def test_what_staff_did_stands(held, harvest, catalog):
    other, source = held()
    catalog.change(entry_titled(catalog, "Map 0"), title="Ours 0")
    catalog.change(entry_titled(catalog, "Map 1"), title="Ours 1")
    catalog.change(entry_titled(catalog, "Map 2"), status="withdrawn")
    other.titles["r1"] = "Theirs 1"
    del other.titles["r0"], other.titles["r3"], other.titles["r4"]
    assert harvest(source).counts == {"unchanged": 3, "conflict": 3, "withdrawn": 2}
    catalog.change(entry_titled(catalog, "Map 3"), status="published")
    catalog.change(entry_titled(catalog, "Map 4"), status="deleted")
    other.titles["r4"] = "Map 4"
    harvest(source)
    assert sorted(catalog.titles()) == ["Map 3", "Map 5", "Map 6", "Map 7", "Ours 0", "Ours 1"]


@pytest.mark.parametrize("has_expired", [False, True])
def test_a_harvest_goes_on_where_it_stopped(scripted, add_source, harvest, catalog, has_expired):
    other = scripted("oai")
    source = add_source("Other", other)
    other.trouble = on_page("6", lambda request: request.reply(status=502))
    assert (harvest(source).state, len(catalog.titles())) == ("failed", 6)
    expired = other.oai_answer('<error code="badResumptionToken"/>')
    other.requests.clear()
    other.trouble = lambda r: has_expired and len(other.requests) == 1 and not r.reply(expired)
    run = harvest(source)
    assert run.counts == {"created": 2} | ({"unchanged": 6} if has_expired else {})
    assert other.requests[0].query == {"verb": "ListRecords", "resumptionToken": "6"}


def test_changes_are_asked_for_by_the_clock_of_the_source(held, harvest):
    other, source = held("oai")
    nothing = other.oai_answer('<error code="noRecordsMatch"/>')
    other.trouble = lambda request: "from" in request.query and not request.reply(nothing)
    run = harvest(source)
    assert (run.state, run.full, run.counts) == ("done", False, {})
    assert other.requests[-1].query["from"] == "2001-02-03"


def test_two_sources_with_one_identifier_keep_their_own_records(
    scripted, add_source, harvest, catalog
):
    for name in ("North", "South"):
        other = scripted(count=0)
        other.titles["urn:example:shared-identifier"] = f"Map of the {name}"
        harvest(add_source(name, other))
    assert sorted(catalog.titles()) == ["Map of the North", "Map of the South"]


def test_odd_records_are_reported_and_the_rest_taken(scripted, add_source, harvest, catalog):
    other = scripted(count=2)
    other.titles |= {"": "No identifier", "untitled": "", "x" * 9000: "Long\0 key"}
    other.more["r0"] = {"catno": 5, "price": "10", "product": True, "released": "2999-01-01"}
    run = harvest(add_source("Other", other))
    assert (run.state, run.counts) == ("done", {"created": 3, "rejected": 2})
    record = entry_titled(catalog, "Map 0").record
    assert (record.price, record.product, "Long key" in catalog.titles()) == (None, False, True)


def test_a_long_pause_is_kept_and_then_the_schedule_goes_on(
    scripted, add_source, harvest, run_jobs, db, catalog
):
    other = scripted()
    source = add_source("Other", other, every=168)
    other.trouble = on_page("3", lambda request: request.reply(status=503, Retry_After=3600))
    assert harvest(source).state == "paused"
    other.trouble, asked = lambda request: False, len(other.requests)
    with pytest.raises(ConflictError, match="not to be harvested before"):
        harvest(source)
    tasks.enqueue_due_harvests(db)
    db.commit()
    assert (run_jobs(), len(other.requests)) == (0, asked)
    db.execute(update(SourceRow).values(not_before=func.now() - dt.timedelta(seconds=1)))
    tasks.enqueue_due_harvests(db)
    db.commit()
    run_jobs()
    assert runs.runs_of(db, source)[0].counts == {"created": 5}


def test_the_schedule_runs_in_turns_and_only_when_due(
    scripted, add_source, run_jobs, db, monkeypatch
):
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    source = add_source("Daily", scripted(), every=24)
    add_source("On request", scripted())

    def jobs_due():
        tasks.enqueue_due_harvests(db)
        tasks.enqueue_due_harvests(db)
        db.commit()
        return run_jobs()

    assert [jobs_due(), jobs_due()] == [3, 0]
    assert [(run.state, run.counts) for run in runs.runs_of(db, source)] == [
        ("done", {"created": 8})
    ]
    db.execute(update(RunRow).values(started=func.now() - dt.timedelta(hours=25)))
    assert jobs_due() == 3


def test_one_source_is_not_harvested_twice_at_once(scripted, add_source, harvest, db):
    source = add_source("Other", scripted())
    runs.lock_source(db, source)
    with pytest.raises(ConflictError, match="right now"):
        harvest(source)


def test_the_command(scripted, graticule):
    other = scripted("oai")
    other.titles["r1"] = ""
    add = ("harvest", "add", "Other", other.url, "--protocol", "oai")
    assert [graticule(*add).exit_code, graticule(*add).exit_code] == [0, 2]
    run = graticule("harvest", "run", "other")
    assert (run.exit_code, "7 created, 1 rejected" in run.stderr) == (1, True)
    assert "rejected\tr1\t\tit has no title" in graticule("harvest", "report", "Other").stdout
    assert graticule("harvest", "list").stdout.startswith(
        f"Other\toai\t{other.url}\tnever\t7\tdone"
    )
    assert "no catalogue 'Else'" in graticule("harvest", "run", "Else").stderr
    refused = graticule("harvest", "add", "In", "http://127.0.0.2/csw", "--protocol", "csw")
    assert (refused.exit_code, "GRATICULE_PRIVATE_NETWORKS" in refused.stderr) == (2, True)


def test_a_source_that_breaks_on_a_filter_is_read_in_full(held, harvest):
    other, source = held("oai")
    other.trouble = lambda request: "from" in request.query and not request.reply(status=500)
    run = harvest(source)
    assert (run.state, run.full, run.counts) == ("done", True, {"unchanged": 8})


def test_a_former_name_is_replaced_as_in_an_import(held, harvest, catalog, database):
    with database.transaction() as db:
        rename(db, find_value(db, TABLES["types"], "Map"), "Map sheet", "kim")
    _, source = held()
    assert entry_titled(catalog, "Map 2").record.type == "Map sheet"
    assert harvest(source, full=True).counts == {"unchanged": 8}


def test_a_record_that_exists_in_another_format_stays(held, harvest):
    other, source = held("oai")
    del other.titles["r2"]
    refusal = other.oai_answer('<error code="cannotDisseminateFormat"/>')
    other.trouble = lambda r: r.query["verb"] == "GetRecord" and (r.reply(refusal) or True)
    assert harvest(source, full=True).counts == {"unchanged": 7, "warning": 1}
