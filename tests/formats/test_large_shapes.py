"""A GeoJSON shape of too many points fails alone, however large it is."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.formats import source
from portal.formats.files import read_files
from portal.formats.reading import FileWarning, ReadOptions
from sheets.grids import builtin
from spatial.gisfile import geojson, large_shapes, sizes


def line(points):
    return {"coordinates": [[-n / 1e4, 1] for n in range(points)], "type": "LineString"}


LAYOUTS = {
    "collection": lambda features: json.dumps({"type": "FeatureCollection", "features": features}),
    "indented": lambda features: json.dumps({"features": features}, indent=1),
    "lines": lambda features: "\n".join(map(json.dumps, features)),
}
KINDS = {
    "shapes": {},
    "records": {"time": None},
    "stac": {"stac_version": "1.0.0", "assets": {}, "links": []},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_collection", [False, True])
def test_the_other_features_are_read(layout, kind, is_collection, tmp_path, monkeypatch):
    for module in (large_shapes, geojson):
        monkeypatch.setattr(module, "MAX_VERTICES", 1000)
    monkeypatch.setattr(sizes, "MAX_JSON_MARKS", 30_000)
    monkeypatch.setattr(source, "MAX_LINE", 100_000)
    coast = line(20_000)
    coast = {"type": "GeometryCollection", "geometries": [coast]} if is_collection else coast
    features = [
        {"type": "Feature", "id": t, **KINDS[kind], "geometry": shape, "properties": {"title": t}}
        for t, shape in {"Before": line(2), "Coast": coast, "After": line(3)}.items()
    ]
    (path := tmp_path / "a.geojson").write_text(LAYOUTS[layout](features))
    found = (each for _, each in read_files([path], ReadOptions(grids=builtin())))
    read = [each for each in found if not isinstance(each, FileWarning)]
    assert [(each.record.title, bool(each.record.footprint)) for each in read] == [
        ("Before", True),
        ("Coast", False),
        ("After", True),
    ]
    assert "the shape of 'Coast' has 20,000 points" in read[1].warnings[0]


@given(st.lists(st.integers(1, 40), max_size=4), st.integers(1, 30), st.sampled_from([None, 1]))
def test_only_large_shapes_change_wherever_the_pieces_end(counts, size, indent):
    quoted = json.dumps(line(30))
    text = json.dumps([quoted, *map(line, counts)], indent=indent)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(large_shapes, "MAX_VERTICES", 20)
        pieces = (text[at : at + size] for at in range(0, len(text), size))
        result = json.loads("".join(large_shapes.without_large_shapes(pieces)))
    due = [line(n) | {"coordinates": {"points": n}} if n > 20 else line(n) for n in counts]
    assert result == [quoted, *due]
