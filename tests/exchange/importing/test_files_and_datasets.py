"""Files that come with a table's rows, and folders of data that are catalogued as datasets."""

import io
import zipfile

import pytest
import shapely
from PIL import Image

from portal.catalog.entries import ENTRIES, entry_of
from portal.core.files.service import read
from portal.curation.attachments import uploads
from portal.exchange.importing.merging import merge_files
from portal.formats.named_files import NamedFiles
from portal.formats.record import Attachment
from portal.formats.source import Source
from tests.support.gis_folder import write_folder, write_sheets

TABLE = """id,title,year,files
OF1981-1,Gold of the Iron Range,1981,PDFs\\of1981-1.PDF; plates/OF1981-1_*.png
OF1982-7,Peat of the north,1982,OF1982-7.pdf|assays.csv
OF1981-11,Clay pits,1983,pdfs/lost.pdf
"""


def entries(db):
    db.rollback()
    return {row.record["title"]: entry_of(row) for row in db.execute(ENTRIES)}


def names(entry):
    return [each.name for each in entry.record.attachments]


@pytest.fixture
def folder(tmp_path):
    for name in ("pdfs", "plates"):
        (tmp_path / "move" / name).mkdir(parents=True)
    for name in ("OF1981-1", "OF1982-7", "stray"):
        (tmp_path / f"move/pdfs/{name}.pdf").write_text(f"%PDF-1.4 {name}")
    Image.new("RGB", (9, 9), "red").save(tmp_path / "move/plates/OF1981-1_1.png")
    (tmp_path / "move/assays.csv").write_text("name,year\nSample 1,1982\n")
    (tmp_path / "move/list.csv").write_text(TABLE)
    return tmp_path / "move"


def test_an_import_attaches_reports_and_stores_nothing_twice(db, graticule, folder, monkeypatch):
    # As after a stop: the files are stored, and no entry is.
    (folder / "bad.csv").write_text("title,year\n,1990\n")
    assert "Files: 4 new" in graticule("import", folder, "--strict").stderr
    assert not entries(db)
    (folder / "bad.csv").unlink()
    said = graticule("import", folder).stderr
    assert "Files: 0 new, 4 already stored" in said
    assert "line 4: warning: the file 'pdfs/lost.pdf' is missing" in said
    assert "no row names the file 'pdfs/stray.pdf'" in said
    assert "skipped" not in said
    assert "No permission was given for 2 papers" in said
    gold, peat, clay = entries(db).values()
    assert names(gold) == ["OF1981-1.pdf", "OF1981-1_1.png"]
    assert (names(peat), names(clay)) == (["OF1982-7.pdf", "assays.csv"], [])
    assert gold.record.attachments[1].thumbnail

    monkeypatch.setattr(uploads, "store_bytes", None)
    assert "2 updated" in graticule("import", folder / "list.csv", "--permission", "Chief").stderr
    assert "0 updated, 3 unchanged" in graticule("import", folder / "list.csv").stderr
    paper = entries(db)["Gold of the Iron Range"].record.attachments[0]
    assert (paper.permission, b"".join(read(paper.checksum))) == ("Chief", b"%PDF-1.4 OF1981-1")


@pytest.mark.parametrize(
    "cell",
    ["../secret.txt", "{}/secret.txt", "out/secret.txt", "link.txt", "*/secret*", "list.csv"],
)
def test_no_file_outside_the_tables_folder_is_found(folder, cell):
    (folder.parent / "secret.txt").write_text("secret")
    (folder / "out").symlink_to(folder.parent)
    (folder / "link.txt").symlink_to(folder.parent / "secret.txt")
    named, warnings = NamedFiles(Source.of(folder / "list.csv")), []
    assert named.find(cell.format(folder.parent), warnings.append) == []
    assert len(warnings) == 1


def test_a_changed_file_takes_its_place_and_staff_decisions_stand():
    old, removed, own = (Attachment(name, f"{name}.pdf", 1) for name in "abc")
    captioned = Attachment("a", "a.pdf", 1, caption="Plate 1", hidden=True)
    merged = merge_files((old, removed), (Attachment("z", "a.pdf", 2), removed), (captioned, own))
    assert merged == (Attachment("z", "a.pdf", 2, caption="Plate 1", hidden=True), own)


def test_files_are_attached_to_existing_entries(db, graticule, folder):
    graticule("import", folder / "list.csv", "--column", "files=ignore")
    done = graticule("attach", folder / "pdfs", folder / "plates", "--permission", "Chief")
    assert done.exit_code == 1
    assert "stray.pdf: its name starts with no entry's identifier" in done.stderr
    assert "2 updated" in done.stderr
    assert "1 updated, 2 unchanged" in graticule("attach", "--table", folder / "list.csv").stderr
    assert graticule("attach", folder / "pdfs/stray.pdf", "--to", "of 1981/11").exit_code == 0
    assert list(map(names, sorted(entries(db).values(), key=lambda each: each.catno))) == [
        ["OF1981-1.pdf", "OF1981-1_1.png"],
        ["OF1982-7.pdf", "assays.csv"],
        ["stray.pdf"],
    ]


def test_a_folder_of_data_gives_an_entry_for_each_dataset(db, graticule, tmp_path):
    folder = write_folder(tmp_path / "data")
    said = graticule("import", folder, "--datasets").stderr
    assert "5 created, 0 updated, 0 unchanged, 0 rejected" in said
    assert "skipped" not in said
    found = {title: entry.record for title, entry in entries(db).items()}
    faults, grid = found["Faults of the Isa block"], found["Bouguer anomaly"]
    assert (faults.year, faults.reference_system) == (2004, "EPSG:28354")
    assert faults.footprint.geometry.intersects(shapely.Point(140.02, -21.99))
    assert not faults.footprint.geometry.intersects(shapely.Point(139.8, -21.2))
    assert [(a.name, a.definition, a.values) for a in faults.attributes] == [
        ("KIND", "", "normal; thrust"),
        ("DIP", "Dip in degrees", "0 to 99"),
    ]
    shape = grid.footprint.geometry
    assert shape.area / shape.envelope.area == pytest.approx(0.5, abs=0.03)
    assert "holes: depth" in [each.name for each in found["Geology"].attributes]
    assert {each.available_format for each in found.values()} == {
        *("Shapefile", "GeoTIFF", "File Geodatabase", "MapInfo TAB", "MapInfo MIF/MID")
    }
    with zipfile.ZipFile(io.BytesIO(b"".join(read(faults.attachments[0].checksum)))) as packed:
        assert packed.namelist() == sorted(each.name for each in folder.glob("faults.*"))
    (folder / "bouguer_anomaly.tif").unlink()
    assert "0 updated, 4 unchanged" in graticule("import", folder, "--datasets").stderr


@pytest.mark.parametrize("name", ["index.gdb", "index.tab", "index.mif"])
def test_geodatabases_and_mapinfo_tables_are_records_and_indexes(db, graticule, tmp_path, name):
    (tmp_path / "data").mkdir()
    path = write_sheets(tmp_path / "data" / name)
    assert "2 created, 0 updated, 0 unchanged, 0 rejected" in graticule("import", path).stderr
    assert "0 created, 0 updated, 2 unchanged, 0 rej" in graticule("import", path.parent).stderr
    assert set(entries(db)) == {"Mount Isa", "Müller"}
    loaded = graticule("sheets", "add", path, "--series", "own", "--scale", "100000")
    assert loaded.exit_code == 0, loaded.stderr
