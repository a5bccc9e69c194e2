"""Each list of `FIELDS` reaches every place where fields show, with no code of its own."""

import json
from random import Random

from pypdf import PdfReader

from portal.formats import list_values
from portal.formats.ogc_records.reader import parse_record
from portal.formats.record import LIST_FIELDS


def sample(field):
    """Two items, whose words are too unlike any others to be taken for a misspelling."""
    seeds = [[f"{field.name}{n}{part}" for part in field.parts or "x"] for n in "ab"]
    words = [["".join(Random(seed).choices("bcdfghkmpqvwxz", k=9)) for seed in s] for s in seeds]
    return tuple(field.item(*each) for each in words)


def test_every_list_is_imported_shown_found_and_exported(catalog, client, graticule, tmp_path):
    lists = {name: sample(field) for name, field in LIST_FIELDS.items()}
    cells = [
        "; ".join(list_values.item_text(LIST_FIELDS[name], item) for item in items)
        for name, items in lists.items()
    ]
    (table := tmp_path / "a.csv").write_text(f"title,{','.join(lists)}\nIsa,{','.join(cells)}\n")
    assert graticule("import", str(table), "--publish").exit_code == 0
    [feature] = client.get("/api/collections/catalog/items").json["features"]
    record = catalog.entry(feature["id"]).record
    assert {name: getattr(record, name) for name in lists} == lists

    page = client.get(f"/entries/{feature['id']}").text
    assert graticule("export", str(tmp_path / "a.pdf")).exit_code == 0
    printed = "".join(each.extract_text() for each in PdfReader(tmp_path / "a.pdf").pages)
    for name, field in LIST_FIELDS.items():
        item, is_public = lists[name][1], field.group != "internal"
        word = getattr(item, field.searched[-1]) if field.parts else item
        assert (word in page, word in json.dumps(feature)) == (is_public, is_public), name
        assert catalog.titles(q=word) == ["Isa"] * is_public
        assert word in printed or not is_public
    assert parse_record(feature, "").record == record.public()
