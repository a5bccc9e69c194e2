import pytest

from portal.catalog.viewer import PUBLIC, STAFF
from portal.core.errors import NotFoundError
from portal.formats.record import Related, StoredFile
from portal.search.entries import all_entries, find_entry, related_entries
from portal.search.query import Query


@pytest.mark.parametrize("status", ["draft", "withdrawn", "deleted"])
def test_only_published_entries_reach_the_public(catalog, db, status):
    entry = catalog.change(catalog.publish("Plan", sheet="SF54-01"), status=status)
    assert catalog.search(sheet="SF54-01").total == 0
    assert list(all_entries(db, Query(statuses=(status,)), PUBLIC)) == []
    with pytest.raises(NotFoundError):
        find_entry(db, entry.catno, PUBLIC)
    assert find_entry(db, entry.catno, STAFF).status == status
    assert catalog.titles(staff=True, status=status) == ["Plan"]
    assert catalog.titles(staff=True) == ([] if status == "deleted" else ["Plan"])


def test_internal_fields_and_staff_names_stay_inside(catalog, db):
    inside = {"financial_code": "K-17", "staff_notes": "Late", "stored_files": [StoredFile("/d/x")]}
    entry = catalog.publish("Map", comments="Second printing", by="kim", **inside)
    seen = find_entry(db, entry.catno, PUBLIC)
    assert seen.record == catalog.record("Map", comments="Second printing")
    assert seen.entered_by == seen.updated_by == ""
    assert find_entry(db, entry.catno, STAFF).record == entry.record


def test_related_entries_show_from_both_ends_but_never_a_draft(catalog, db):
    product, draft = catalog.publish("Package"), catalog.draft("Secret")
    report = catalog.publish(
        "Report", related=[Related(product.catno, "describes"), Related(draft.catno)]
    )
    catalog.draft("Secret notes", related=[Related(product.catno)])

    def related(entry):
        seen = find_entry(db, entry.catno, PUBLIC)
        return [(kind, other.record.title) for kind, other in related_entries(db, seen, PUBLIC)]

    assert related(report) == [("describes", "Package")]
    assert related(product) == [("described by", "Report")]
    assert find_entry(db, report.catno, PUBLIC).record.related == (
        Related(product.catno, "describes"),
    )
