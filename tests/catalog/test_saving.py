import datetime as dt
from decimal import Decimal

import pytest
from sqlalchemy import func, select

from portal.catalog.document import record_of
from portal.catalog.index import facet_counts
from portal.catalog.index.models import TallyRow
from portal.catalog.models import ChangeRow, RevisionRow
from portal.catalog.saving import save
from portal.core.errors import BadInputError, ConflictError
from portal.formats.record import SINGLE_FIELDS, Author, Link, Record, Related, StoredFile
from sheets.grids import builtin

EXAMPLES = {
    str: 'a\\u0000 "é"\t\n東',
    int: 1999,
    bool: True,
    Decimal: Decimal("0.10"),
    dt.date: dt.date(1998, 6, 30),
}


def test_every_field_comes_back_as_it_was_saved(catalog):
    fields = {name: EXAMPLES[field.kind] for name, field in SINGLE_FIELDS.items()} | {
        "available": False,
        "tax": Decimal(0),
        "authors": [Author("Survey", "editor", corporate=True), Author("Abel, N.")],
        "themes": ["Gold"],
        "links": [Link("https://example.org/a", "A", "download", "text/csv")],
        "related": [Related(7, "part of")],
        "stored_files": [StoredFile("/data/a", "grid")],
        "sheet": "SF54-01",
        "bbox": "172.1,51,-170.3,54",
        "wkt": "LINESTRING(179.123456789012345 1e-300, 181 2)",
    }
    assert catalog.entry(catalog.draft(**fields).catno).record == catalog.record(**fields)


def test_a_change_keeps_what_was_there_and_who_made_it(catalog, db):
    first = catalog.publish("Old title", by="kim")
    second = catalog.change(first, title="New title", by="lee")
    assert (second.revision, second.status) == (2, "published")
    assert (second.entered_by, second.updated_by) == ("kim", "lee")
    assert record_of(db.scalar(select(RevisionRow.record))) == first.record
    assert (catalog.titles(q="old"), catalog.titles(q="new")) == ([], ["New title"])


def test_the_second_of_two_editors_is_told(catalog, db):
    entry = catalog.draft("Title")
    catalog.change(entry, title="First editor")
    with pytest.raises(ConflictError):
        save(db, Record(title="Second editor"), by="lee", catno=entry.catno, based_on=1)


def test_new_numbers_follow_a_kept_one(catalog):
    catalog.draft("Kept", catno=21949)
    catalog.draft("Also kept", catno=5)
    assert catalog.draft("New").catno == 21950


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"confidential": True}, "confidential"),
        ({"classified_until": dt.date(9999, 1, 1)}, "classified until 9999"),
        ({"title": " "}, "needs a title"),
        ({"abstract": "a\0"}, "NUL"),
        ({"abstract": "\ud800"}, "cannot be stored"),
        ({"year": 10**10}, "year"),
        ({"themes": [str(n) for n in range(201)]}, "the limit is 200"),
    ],
)
def test_what_cannot_be_published_is_refused_with_its_cause(catalog, fields, cause):
    with pytest.raises(BadInputError, match=cause):
        catalog.publish(**{"title": "Title"} | fields)


def test_a_huge_record_is_stored_and_found(catalog):
    catalog.publish(
        "Title " * 2000,
        abstract=" ".join(f"w{n}" for n in range(40_000)) + "x" * 5000,
        authors=[f"Author{n}, A." for n in range(900)],
        themes=[f"Theme {n}" for n in range(200)],
        source="Series " * 2000,
        sheet="SF54-01",
    )
    assert catalog.search(sheet="SF54-01", author="Author899", q="w5000").total == 1


def test_changes_are_logged_in_the_order_of_their_commits(catalog, db):
    save(
        db,
        catalog.record("Long import", themes=["Gold"], sheet="SF54-01"),
        by="first",
        status="published",
    )
    catalog.publish("Quick edit", by="second", themes=["gold"], sheet="SF54-01")
    db.commit()
    assert db.scalars(select(ChangeRow.by).order_by(ChangeRow.position)).all() == [
        "second",
        "first",
    ]
    assert db.scalars(select(ChangeRow.by).order_by(ChangeRow.at)).all() == ["second", "first"]
    # Each numbered the new theme without waiting for the other.
    [theme] = catalog.search(theme="GOLD", facets=["theme"]).facets["theme"]
    assert theme.count == 2


def test_folding_the_tallies_keeps_their_sums(catalog, db):
    catalog.change(catalog.publish("Gone", sheet="SF54-02"), status="withdrawn")
    for title in "AB":
        catalog.publish(title, sheet="SF54-01")
    facet_counts.fold(db, rows=2)
    assert facet_counts.tallied(
        db, [builtin().resolve(name) for name in ("SF54-01", "SF54-02")]
    ) == [
        2,
        0,
    ]
    rows, scopes = db.execute(select(func.count(), func.count(TallyRow.scope.distinct()))).one()
    assert rows == scopes
