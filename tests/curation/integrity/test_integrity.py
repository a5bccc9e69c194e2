import io
import random
import string

import pytest
from lxml import html
from sqlalchemy import update

from config import settings
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.change_log import begin_change
from portal.catalog.index.labels import key_of
from portal.catalog.saving import Version, save_all
from portal.curation.integrity import duplicate_entries, service
from portal.curation.integrity.duplicate_persons import Name
from portal.curation.people.merge_split import merge
from portal.curation.people.persons import add_person
from portal.formats.record import Author, Record
from portal.reports.evaluation.conditions import Condition
from portal.reports.evaluation.figures import Parameters, evaluate
from portal.reports.evaluation.queries import StoredQuery
from portal.search.duplicates import is_same_source, normalized_terms


@pytest.fixture
def admin(client_as):
    return client_as("administrator")


@pytest.fixture
def check(admin, run_jobs):
    """Each finding, as its subjects and its element."""

    def findings(kind, *, run=True, show=""):
        if run:
            for _twice in range(2):
                admin.post("/staff/integrity", data={"kind": kind})
            assert "Running" in admin.get("/staff/integrity").text
            assert run_jobs() == 1
        page = html.fromstring(admin.get(f"/staff/integrity/{kind}?show={show}").text)
        return {
            tuple(
                each.xpath("string(a | text()[normalize-space()])").strip()
                for each in row.xpath("div[@class='subject']")
            ): row
            for row in page.xpath("//li[@class='finding']")
        }

    return findings


def remedy(admin, row):
    response = admin.get(row.xpath("form/a/@href")[0])
    assert response.status_code == 200
    return response


def press(admin, row):
    [form] = row.xpath("form")
    assert admin.post(form.action, data=dict(form.form_values())).status_code == 303


def test_duplicate_entries_are_found_and_a_false_pair_stays_dismissed(admin, catalog, check):
    same = {"authors": ["Carter, E.K."], "year": 1961, "source": "Bulletin"}
    pair = ("Precambrian belt of Queensland", "Rpecambrian belt of Queensland")
    for title in (*pair, "Ore genesis, Part 1", "Ore genesis, Part 2"):
        catalog.publish(title, **same)
    for sheet in ("SF54-01", "SF54-02"):
        catalog.draft("Geological series", sheet=sheet, **same)
    found = check("entries")
    assert list(found) == [pair]
    assert "Rpecambrian" in remedy(admin, found[pair]).text
    press(admin, found[pair])
    assert check("entries", run=False) == check("entries") == {}
    press(admin, check("entries", run=False, show="dismissed")[pair])
    [row] = check("entries").values()
    assert admin.post(row.xpath("form/a/@href")[0]).status_code == 303
    assert "Fixed since the check" in check("entries", run=False)[pair].text_content()
    assert check("entries") == {}
    assert admin.post("/staff/integrity/entries/dismiss", data={"first": "x"}).status_code == 404


def test_the_pairs_compared_grow_with_the_catalogue_and_not_with_its_square(db, monkeypatch):
    dice, size = random.Random(8), 240
    towns = ["".join(dice.choices(string.ascii_lowercase, k=7)) for _ in range(size)]
    titles = [f"Geological map of the district and surroundings of {town}" for town in towns]
    records = [Record(title=title, authors=(Author("Survey"),), year=1970) for title in titles]
    versions = [Version(record, "draft") for record in (*records, records[100])]
    catnos = save_all(db, begin_change(db, "test", "entered"), versions)
    assert (
        size
        < len(list(duplicate_entries.candidate_pairs(db)))
        <= 5 * duplicate_entries.REACH * size
        < size**2 / 4
    )
    monkeypatch.setattr(duplicate_entries, "REACH", 1)
    assert [each[:2] for each in duplicate_entries.find(db)] == [
        (str(catnos[100]), str(catnos[-1]))
    ]


def test_duplicate_persons_and_media_lead_to_their_merging(admin, catalog, check, db):
    listed = "Müller, Karl", "Mueller, K.", "Müller, Paul", "Wang, Li", "Wang, L."
    people = [add_person(db, name) for name in listed]
    people[3].orcid, people[4].orcid = "0000-0002-1825-0097", "0000-0002-1694-233X"
    journal, short = "Journal of Geophysical Research", "J. Geophys. Res."
    db.add(AuthorityRow(table_name="venues", key=key_of(journal), name=journal))
    db.commit()
    catalog.publish("One", authors=["Muller, P.", "Miller, K."], source=short, year=2020)
    catalog.publish("Two", source="Journal of Geology")
    found = check("persons")
    assert list(found) == [listed[:2], ("Müller, Paul", "Muller, P.")]
    assert all(remedy(admin, row) for row in found.values())
    press(admin, found["Müller, Paul", "Muller, P."])
    merge(db, people[2], add_person(db, "Müller, Paul J."))
    db.commit()
    assert list(check("persons")) == [listed[:2]]

    [(names, row)] = check("media").items()
    assert names == (short, journal)
    assert short in remedy(admin, row).text
    admin.post(row.xpath("form/a/@href")[0], data={"into": journal})
    assert check("media") == {}
    query = StoredQuery(alternatives=[[Condition("source", short)]])
    catalog.publish("Three", source=journal, year=2020)
    [outcome] = evaluate(db, admin.user, [query], Parameters(first=2020, last=2020))
    assert outcome.lines[0].total.value == 2


def test_names_that_are_alike_and_names_that_are_not():
    def is_person(one, other):
        ours, theirs = Name.of(one), Name.of(other)
        return bool(ours.blocks & theirs.blocks) and ours.is_like(theirs)

    def is_medium(one, other):
        return is_same_source(normalized_terms(one), normalized_terms(other))

    for name in ("Harbaugh, A.W.", "Harbaugh, AW", "Arlen Harbaugh", "Harbuagh, Arlen W."):
        assert is_person("Harbaugh, Arlen W.", name), name
    for name in ("Harbaugh, A.J.", "Harbaugh, Anna", "Harbour, Arlen W.", "Harbaugh"):
        assert not is_person("Harbaugh, Arlen W.", name), name
    assert is_medium("Ground Water", "Groundwater")
    assert is_medium("Hydrogeology Journal", "Hydrogeolgy Journal")
    assert not is_medium("Water Resources", "Water Resources Research")
    assert not is_medium("AGU Meeting 2018", "AGU Meeting 2019")
    assert not is_medium("Memoirs, Series I", "Memoirs, Series II")
    assert not is_medium("Journal of Geology", "Journal of Ecology")


def test_missing_fields_and_lost_files_lead_to_their_entries(
    admin, catalog, check, db, monkeypatch
):
    thesis = update(AuthorityRow).filter_by(table_name="types", key="thesis")
    db.execute(thesis.values(details={"required": "degree, year"}))
    db.commit()
    whole = catalog.draft("Whole", type="Thesis", degree="PhD", year=2020, publication=True)
    lacking = catalog.publish("Lacking", type="Thesis", year=2020, publication=True)
    catalog.draft("Untyped", publication=True)
    found = check("fields")
    assert list(found) == [("Lacking",), ("Untyped",)]
    assert found["Lacking",].xpath(".//a[@class='fault']/@href") == [
        f"/staff/entries/{lacking.catno}/edit#field-degree"
    ]
    catalog.change(lacking, degree="MSc")
    assert "Fixed since the check" in check("fields", run=False)["Lacking",].text_content()
    monkeypatch.setattr(service, "MAX_FINDINGS", 0)
    assert check("fields") == {}
    assert "stopped at" in admin.get("/staff/integrity/fields").text
    monkeypatch.setattr(service, "MAX_FINDINGS", 10)

    def attach(*names):
        sent = [(io.BytesIO(name.encode()), name) for name in names]
        admin.post(f"/staff/entries/{whole.catno}/files", data={"file": sent})

    attach("lost.txt", "damaged.txt", "sound.txt")
    stored = {path.read_text(): path for path in (settings().home / "files").glob("??/*")}
    stored["lost.txt"].unlink()
    stored["damaged.txt"].chmod(0o600)
    stored["damaged.txt"].write_text("rot")
    found = check("files")
    assert set(found) == {("Whole", "lost.txt"), ("Whole", "damaged.txt")}
    assert "Missing" in found["Whole", "lost.txt"].text_content()
    assert 'id="files"' in remedy(admin, found["Whole", "damaged.txt"]).text
    attach("lost.txt", "damaged.txt")
    assert all("Fixed since" in row.text_content() for row in check("files", run=False).values())
    assert check("files") == {}
