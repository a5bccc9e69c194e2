"""Folders, archives and files as people save them."""

import gzip
import io
import json
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.core.errors import BadInputError
from portal.formats import aardvark, geoblacklight, ogc_records, registry, walk
from portal.formats.files import read_files
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, Reject
from portal.formats.record import Author, Record
from portal.formats.source import Source
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.support.records import WRITING, entry_of, found_in, readings_in


def feature(number=1, **properties):
    said = {"title": f"Map {number}", **properties}
    return {"type": "Feature", "id": number, "time": None, "geometry": None, "properties": said}


LINE = json.dumps(feature()).encode() + b"\n"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("name", ["ogc-records", "aardvark", "iso19139", "fgdc", "dublin-core"])
def test_any_encoding_and_line_end_gives_the_same_records(name, tmp_path, save):
    record = Record(
        title="Géologie – “Mount Isa”",
        abstract="One.\n\nTwo.",
        authors=(Author("Öpik, A.A."),),
        footprint=Footprint.of(Part(Rectangle(138.0, -21.0, 139.5, -20.0))),
    )
    clean = tmp_path / f"clean{registry.get_format(name).suffixes[0]}"
    registry.get_format(name).write([entry_of(record, 1), entry_of(record, 2)], clean, WRITING)
    expected = [(each.record, each.original) for each in readings_in(clean)]
    assert [each.title for each, _ in expected] == [record.title] * 2
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        for end in ("\r\n", "\r"):
            text = ("\n" + clean.read_text() + "\n\n").replace("\n", end)
            found = readings_in(save(f"SAVED{clean.suffix.upper()}", text.encode(encoding)))
            assert [(each.record, each.original) for each in found] == expected


@pytest.mark.parametrize(
    "layout",
    [
        lambda all_: "\n\n".join(map(json.dumps, all_)),
        lambda all_: ",\n".join(map(json.dumps, all_)),
        lambda all_: "".join(f"\x1e{json.dumps(each)}\n" for each in all_),
        lambda all_: "".join(f"\ufeff{json.dumps(each)}\n" for each in all_),
        lambda all_: "\n".join(json.dumps(each, indent=2) for each in all_),
        lambda all_: json.dumps(all_),
        lambda all_: json.dumps({"features": all_, "type": "FeatureCollection"}),
        lambda all_: json.dumps({"type": "FeatureCollection", "features": all_}, indent=1),
    ],
)
@pytest.mark.parametrize("length", [10, 70_000])
def test_json_in_any_layout(layout, length, save):
    features = [feature(number, description="x" * length) for number in (1, 2)]
    found = readings_in(save("records.json", layout(features)))
    assert [(each.record.title, each.key, each.local) for each in found] == [
        ("Map 1", "1", True),
        ("Map 2", "2", True),
    ]


def test_a_damaged_line_costs_only_itself(save):
    path = save("a.geojsonl", LINE[:27] + b"\n" + LINE + b"[1]\n" + LINE.replace(b"Map 1", b" "))
    broken, good, array, untitled = found_in(path)
    assert (broken.place, broken.original) == ("line 1", LINE[:27].decode())
    assert "not valid JSON" in broken.reason
    assert good.place == "line 2"
    assert (array.reason, untitled.reason) == ("it is not a JSON object", "it has no title")


def test_a_collection_that_is_cut_short_says_that_the_rest_is_lost(save):
    text = json.dumps({"features": [feature(1), feature(2), feature(3)]}, indent=1)
    *kept, lost = found_in(save("a.geojson", text[:-40]))
    assert [each.record.title for each in kept] == ["Map 1", "Map 2"]
    assert lost.place == "after record 2"
    assert lost.reason.endswith("The rest of this file is lost")


def test_characters_that_cannot_be_stored_are_dropped(save):
    (reading,) = readings_in(save("a.jsonl", json.dumps(feature(title="A\0B\ud83d\tC\x07 😀"))))
    assert reading.record.title == "AB C 😀"


def test_a_script_is_no_link():
    reading = ogc_records.parse_record(feature() | {"links": [{"href": "javascript:alert(1)"}]})
    assert reading.record.links == ()
    assert "no web address" in reading.warnings[0]


def test_plain_geojson_is_not_taken_for_records(save):
    plain = {"type": "Feature", "geometry": None, "properties": {"title": "A", "keywords": "b"}}
    assert not ogc_records.recognises(Source.of(save("a.geojson", json.dumps(plain))))


NAMES = """type coordinates name roles concepts id href rel date interval bbox how geometry url
    year price scale language contacts themes keywords formats related footprint catno released
    externalIds dct_references_s dct_creator_sm locn_geometry dct_issued_s gbl_dateRange_drsim
    gbl_resourceClass_sm dc_subject_sm layer_geom_type_s"""
members = st.sampled_from(NAMES.split())
junk = st.recursive(
    st.sampled_from([None, True, -1, 1e300, "", "Polygon", "NaN", "{", "0000", "ENVELOPE(1)"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(members, inner, max_size=3),
    max_leaves=6,
)


@given(junk, junk)
def test_no_value_of_the_wrong_kind_stops_a_record(value, other):
    said = dict.fromkeys(NAMES.split(), value)
    outer = dict.fromkeys(["id", "time", "geometry", "links", "bbox"], other)
    assert (
        ogc_records.parse_record(outer | {"properties": said | {"title": "A"}}).record.title == "A"
    )
    assert aardvark.parse_record(said | {"dct_title_s": "A"}).record.title == "A"
    assert geoblacklight.parse_record(said | {"dc_title_s": "A"}).record.title == "A"


def test_a_folder_is_read_through_its_archives_and_past_its_litter(save, tmp_path):
    for litter in (".hidden.json", "__MACOSX/a.json", ".git/a.json", "a.rejects.jsonl"):
        save(f"in/{litter}", LINE)
    save("in/README", "These are our records.")
    save("in/b.zip", zipped({"maps/c.jsonl.gz": gzip.compress(LINE), "._c.jsonl": b"x"}))
    steps = []
    found = list(
        read_files([tmp_path / "in"], ReadOptions(grids=None), progress=lambda *s: steps.append(s))
    )
    assert [(source.name, type(each)) for source, each in found] == [
        ("in/b.zip/maps/c.jsonl.gz", ParsedRecord),
        ("in/README", FileWarning),
    ]
    assert found[0][0].identity == f"{tmp_path.resolve()}/in/b.zip/maps/c.jsonl"
    assert not found[0][0].path.exists()
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1] > 0


def test_a_shapefile_is_one_file_with_its_parts_beside_it(save):
    path = save("a.zip", zipped(dict.fromkeys(["a.shp", "A.DBF", "a.shp.xml", "b.dbf"], b"x")))
    seen = [(s.source.name, bool(s.source.beside("a.dbf"))) for s in walk.walk(path)]
    assert seen == [("a.zip/a.shp", True), ("a.zip/b.dbf", True)]


def test_a_file_reaches_nothing_outside_what_is_imported(save, tmp_path):
    secret, abstract = save("secret.txt", "x"), save("in/Abstracts/1.TXT", "x")
    (tmp_path / "in/link.txt").symlink_to(secret)
    source = Source.of(save("in/table.csv", "x"))
    assert source.beside("abstracts\\1.txt") == abstract
    for name in ("../secret.txt", str(secret), "link.txt", "a\0b", "table.csv/x"):
        assert source.beside(name) is None
    assert replace(source, root=tmp_path).beside("../secret.txt").samefile(secret)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.zip", zipped({"../escaped.jsonl": LINE}), "points outside"),
        ("a.zip", zipped({"/escaped.jsonl": LINE}), "points outside"),
        ("a.zip", zipped({"a.jsonl": b" " * 300_000}), "unpacks to more than"),
        ("a.gz", gzip.compress(b" " * 300_000), "unpacks to more than"),
        ("a.zip", zipped({f"{n}.json": LINE for n in range(4)}), "more than 3 files"),
        ("a.gz.gz.gz.gz", gzip.compress(gzip.compress(gzip.compress(b"x"))), "more than 3 deep"),
        ("a.jsonl.gz", gzip.compress(LINE)[:-9], "cannot be unpacked"),
        ("a.zip", b"not a zip", "cannot be unpacked"),
        ("a.zip", zipped({}), "holds no records"),
        ("a.json", b"", "is empty"),
        ("a.doc", bytes(range(256)), "no format that is known"),
        ("a.jsonl", LINE[:-1] + b" " * 2000, "line 1 is longer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_rejected_with_the_cause(
    name, content, cause, save, monkeypatch
):
    monkeypatch.setattr(walk, "FREE_BYTES", 1000)
    monkeypatch.setattr(walk, "MAX_MEMBERS", 3)
    monkeypatch.setattr("portal.formats.source.MAX_LINE", 1000)
    (found,) = found_in(save(name, content))
    assert isinstance(found, Reject)
    assert cause in found.reason


def test_a_missing_file_and_an_unknown_format_are_named(tmp_path):
    assert found_in(tmp_path / "gone.xml")[0].reason == "there is no such file or folder"
    with pytest.raises(BadInputError, match="iso19139"):
        found_in(tmp_path, format="papyrus")
