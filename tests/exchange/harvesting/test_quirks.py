"""Sources that bend the standards as real ones do."""

import datetime as dt
import re

import pytest

from portal.core.http.client import Limits
from portal.exchange.harvesting.cursor import Cursor, LoopError
from portal.exchange.harvesting.protocols import csw, csw_paging

ISO_OFFER = (
    "<ListMetadataFormats><metadataFormat><metadataPrefix>iso</metadataPrefix><metadataNamespace>"
    "http://www.isotc211.org/2005/gmd</metadataNamespace></metadataFormat></ListMetadataFormats>"
)


class GeoNetwork:
    """Counts the `hidden` records but leaves them out, and serves none past `depth`."""

    def __init__(self, count, hidden=(), cap=200, depth=10**9, refusal="error"):
        first = dt.datetime(2001, 1, 1, tzinfo=dt.UTC)
        times = (first + dt.timedelta(hours=n * 7919 % 10007) for n in range(count))
        self.dates = {n: f"{time:%Y-%m-%dT%H:%M:%SZ}" for n, time in enumerate(times)}
        self.hidden, self.cap, self.depth, self.refusal = set(hidden), cap, depth, refusal
        self.ignores_start = False

    def __call__(self, request):
        body = request.body.decode()
        if "GetRecords" not in body:
            return request.reply("<GetRecordByIdResponse/>" if body else "<Capabilities/>")
        start = 1 if self.ignores_start else int(re.search(r'startPosition="(\d+)', body)[1])
        end = start - 1 + min(self.cap, int(re.search(r'maxRecords="(\d+)', body)[1]))
        bounds = dict(re.findall(r"<ogc:PropertyIs(Greater|Less).*?Literal>([^<]+)", body))
        since, until = bounds.get("Greater", ""), bounds.get("Less", "9")
        found = [n for n, at in self.dates.items() if not bounds or (at and since <= at < until)]
        shown = [n for n in found[start - 1 : end] if n not in self.hidden]
        if end > self.depth:
            if self.refusal != "empty":
                return request.reply("<ExceptionReport/>", 500 if self.refusal == "crash" else 200)
            shown = []
        records = "".join(
            f'<Record xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:identifier>r{n}'
            f"</dc:identifier><dc:title>Map {n}</dc:title></Record>"
            for n in shown
        )
        return request.reply(
            '<GetRecordsResponse><SearchStatus timestamp="2020-01-01T00:00:00Z"/>'
            f'<SearchResults numberOfRecordsMatched="{len(found)}" '
            f'nextRecord="{start + len(shown)}">{records}</SearchResults></GetRecordsResponse>'
        )


def listed(server):
    client, seen = csw.Catalogue(server.url, Limits(size=10**7, seconds=30)), set()
    cursor = Cursor(is_full=True, position=client.beginnings(None)[0])
    while cursor.position:
        cursor.check_progress()
        page = client.page(cursor.position)
        new = {int(item.key[1:]) for item in page.items} - seen
        seen |= new
        cursor = cursor.after(page, len(new))
    return seen, cursor.doubt


@pytest.mark.parametrize("cap", [10, 200])
@pytest.mark.parametrize(
    "hidden", [range(149, 420), range(250), range(0, 690, 3), set(range(690)) - {199, 200, 689}]
)
def test_short_and_empty_csw_pages_are_not_the_end(remote, cap, hidden):
    assert listed(remote(GeoNetwork(690, hidden, cap))) == (set(range(690)) - set(hidden), "")


@pytest.mark.parametrize("refusal", ["error", "empty", "crash"])
def test_a_catalogue_that_stops_paging_is_read_in_slices(remote, monkeypatch, refusal):
    monkeypatch.setattr(csw_paging, "USUAL_DEPTH", 250)
    other = GeoNetwork(700, {5, 600}, depth=250, refusal=refusal)
    assert listed(remote(other)) == (set(range(700)) - {5, 600}, "")


@pytest.mark.parametrize("date", ["", "2005-05-05T00:00:00Z"])
def test_records_that_no_slice_reaches_are_a_doubt(remote, date):
    other = GeoNetwork(500, depth=200)
    other.dates |= dict.fromkeys(range(250, 500), date)
    seen, doubt = listed(remote(other))
    assert (seen >= set(range(250)), "announced 500 records" in doubt) == (True, True)


@pytest.mark.parametrize("count", [35, 900])
def test_a_catalogue_that_ignores_the_start_is_a_loop(remote, count):
    other = GeoNetwork(count, cap=10)
    other.ignores_start = True
    with pytest.raises(LoopError):
        listed(remote(other))


def test_left_out_records_stop_neither_short_runs_nor_deletions(remote, add_source, harvest):
    other = GeoNetwork(12, {3, 4})
    source = add_source("GeoNetwork", "csw", remote(other).url)
    run = harvest(source)
    assert (run.state, run.message) == ("done", "The source announced 12 records, but gave 10.")
    assert not harvest(source).full
    del other.dates[7]
    assert harvest(source).counts["withdrawn"] == 1


def rewriting(other, change):
    """Passes each answer of a scripted repository through `change(query, text)`."""

    def trouble(request):
        reply = request.reply
        request.reply = lambda text: reply(change(request.query, text))

    other.trouble = trouble


def error(other, code):
    return other.oai_answer(f'<error code="{code}"/>')


def control_characters(other, query, text):
    return text.replace("Map 4", "Ma\x02p&#xB;4&#1;")


def estimate(other, query, text):
    size = 20 + int(query.get("resumptionToken", 0))
    return text.replace("<resumptionToken>", f'<resumptionToken completeListSize="{size}">')


def token_too_many(other, query, text):
    if query.get("resumptionToken") == "9":
        return error(other, "noRecordsMatch")
    last = "" if "<resumptionToken>" in text else "<resumptionToken>9</resumptionToken>"
    return text.replace("</ListRecords>", f"{last}</ListRecords>")


def no_iso_records(other, query, text):
    if query["verb"] == "ListMetadataFormats":
        return other.oai_answer(ISO_OFFER)
    return error(other, "noRecordsMatch") if query.get("metadataPrefix") == "iso" else text


def blank_iso_records(other, query, text):
    if query["verb"] == "ListMetadataFormats":
        return other.oai_answer(ISO_OFFER)
    return re.sub("<dc>.*?</dc>", "", text) if query.get("metadataPrefix") == "iso" else text


def pycsw_3(other, query, text):
    if query["verb"] == "ListRecords" and "metadataPrefix" not in query:
        return error(other, "badArgument")
    last = "" if "<resumptionToken>" in text else "<resumptionToken>0</resumptionToken>"
    return text.replace("</ListRecords>", f"{last}</ListRecords>")


@pytest.mark.parametrize(
    "quirk",
    [control_characters, estimate, token_too_many, no_iso_records, blank_iso_records, pycsw_3],
)
def test_an_odd_repository_is_harvested_and_followed(scripted, add_source, harvest, catalog, quirk):
    other = scripted("oai")
    rewriting(other, lambda query, text: quirk(other, query, text))
    source = add_source("Other", other)
    assert harvest(source).state == "done"
    assert sorted(catalog.titles()) == [f"Map {n}" for n in range(8)]
    other.titles["r1"] = "Map 1, revised"
    run = harvest(source)
    assert (run.full, run.counts["updated"]) == (False, 1)
    del other.titles["r2"]
    run = harvest(source, full=True)
    assert (run.state, run.counts["withdrawn"]) == ("done", 1)
