import json

import pytest
import shapefile

from portal.core.errors import BadInputError
from portal.formats.encodings import parse_encoding
from portal.formats.rows import read_rows
from portal.formats.source import Source
from spatial.gisfile import features

RUSSIAN, POLISH = "Геологическая карта Урала", "Złoża węgla, Łódź"
WESTERN = ["Müller", "São Paulo", "Ñuble", "Tromsø", "Crète", "Forlì", "£5", "km²", "½ in", "25 °C"]
CASES = [(RUSSIAN, "cp1251"), (POLISH, "cp1250"), ("Dvořák, Jiří", "cp1250")]


@pytest.mark.parametrize("plain_rows", [0, 3000])
def test_a_table_is_read_in_its_encoding(tmp_path, plain_rows):
    for title, encoding in [*CASES, *((each, "cp1252") for each in WESTERN), (POLISH, "utf-8")]:
        text = "title;year\r\n" + "Geology of the Mount Isa region;1998\r\n" * plain_rows
        (tmp_path / "a.csv").write_bytes(f"{text}{title};1998\r\n".encode(encoding))
        *_, last = read_rows(Source.of(tmp_path / "a.csv"))
        assert last.cells["title"] == title


@pytest.mark.parametrize(("title", "encoding"), CASES[:2])
def test_gis_files_and_dbf_tables_are_too(tmp_path, title, encoding):
    with shapefile.Writer(tmp_path / "a.shp", encoding=encoding) as layer:
        layer.field("name", "C", 60)
        layer.point(1, 2)
        layer.record(title)
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    feature = {"type": "Feature", "geometry": None, "properties": {"name": title}}
    (tmp_path / "a.json").write_text(json.dumps(feature, ensure_ascii=False), encoding)
    kml = f"<kml><Placemark><name>{title}</name></Placemark></kml>"
    (tmp_path / "a.kml").write_text(f'<?xml version="1.0" encoding="UTF-8"?>{kml}', encoding)
    for name in ("a.shp", "a.json", "a.kml"):
        for chosen, read in (("", title), ("cp437", title.encode(encoding).decode("cp437"))):
            [found] = features(tmp_path / name, crs="4326", encoding=chosen)
            assert found.attributes["name"] == read
    assert [row.cells["name"] for row in read_rows(Source.of(tmp_path / "a.dbf"))] == [title]


def test_utf_8_may_hold_stray_windows_bytes_once_it_is_chosen(tmp_path):
    (tmp_path / "a.csv").write_bytes("title\nMüller\n".encode() + b"Caf\xe9\n")
    rows = read_rows(Source.of(tmp_path / "a.csv", "utf-8"))
    assert [row.cells["title"] for row in rows] == ["Müller", "Café"]


@pytest.mark.parametrize("name", ["klingon", "rot13", "zlib", "idna", "undefined", "a\0b"])
def test_what_is_no_text_encoding_is_refused(name):
    with pytest.raises(BadInputError, match="not a known text encoding"):
        parse_encoding(name)


def test_the_command_names_the_encoding_and_takes_another(catalog, graticule, tmp_path):
    (path := tmp_path / "a.csv").write_text(f"title\n{RUSSIAN}\n", "cp1251")
    assert "read as Windows-1251." in graticule("import", str(path), "--publish").stderr
    path.write_text("title\nKöln\n", "cp850")
    assert "read as CP850." in graticule("import", str(path), "--publish", "--encoding=850").stderr
    assert sorted(catalog.titles()) == ["Köln", RUSSIAN]
