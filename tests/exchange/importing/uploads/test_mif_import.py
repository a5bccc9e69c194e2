"""`graticule import` of a .mif, and the `graticule mif` command."""

import io
import json
import shutil
import zipfile

import pytest
from sqlalchemy import func, select

from portal.archive import names
from portal.archive.metadata import metadata_of
from portal.archive.mif.bundles import BUNDLED_NAME, bundled_mif
from portal.archive.models import VersionRow
from portal.core.files.models import FileRow
from portal.core.files.service import read
from tests.support.mif import CORES, CORES_MTF, write_cores

CORRECTED = CORES["assays.csv"].replace("88", "89")


@pytest.fixture
def versions(database):
    def listed():
        with database.transaction() as db:
            rows = db.scalars(select(VersionRow).order_by(VersionRow.id))
            return [(each.dataset.catno, each.number, each.state) for each in rows]

    return listed


@pytest.fixture
def imported(graticule, database, tmp_path):
    def run(*arguments):
        return graticule("import", *map(str, arguments), "--rejects", str(tmp_path / "rejects"))

    return run


def test_the_paper_s_example_is_archived_with_its_files(paper, imported, graticule, db):
    assert "1 created" in imported(paper.mif, "--publish").stderr
    [found] = json.loads(graticule("search", "--bbox", "33,35,34,36", "--json").stdout)["features"]
    assert found["properties"]["title"] == "staudigel.rocks.csv"
    assert found["geometry"]["coordinates"][0] == [33.15, 35.05]
    version = db.scalars(select(VersionRow)).one()
    assert {each.name: b"".join(read(each.held)) for each in version.files} == {
        path.name: path.read_bytes() for path in paper.mif.parent.iterdir() if path != paper.mtf
    }
    assert "Titration: FeO" in version.record["lineage"]


def test_again_changes_nothing_and_a_changed_file_makes_a_version(imported, versions, tmp_path):
    path = write_cores(tmp_path / "a")
    assert "1 created" in imported(path).stderr
    assert "1 unchanged" in imported(path.parent).stderr
    assert versions() == [(1, 1, "submitted")]
    assert "1 published" in imported(path, "--publish").stderr
    shutil.copytree(path.parent, tmp_path / "copy")
    assert "0 updated, 2 unchanged" in imported(path, tmp_path / "copy", "--publish").stderr
    assert "1 unchanged" in imported(tmp_path / "copy", "--publish").stderr
    write_cores(path.parent, assays=CORRECTED)
    assert "Would be: 0 created, 1 updated" in imported(path, "--publish", "--dry-run").stderr
    assert versions() == [(1, 1, "published")]
    assert "1 updated" in imported(path, "--publish").stderr
    assert "1 unchanged" in imported(tmp_path / "copy", "--publish").stderr
    other = write_cores(tmp_path / "b", assays=CORES["assays.csv"].replace("88", "7"))
    assert "1 created" in imported(other, "--publish").stderr
    assert versions() == [(1, 1, "published"), (1, 2, "published"), (2, 1, "published")]


def test_a_dry_run_and_a_strict_import_leave_nothing(imported, versions, catalog, tmp_path, db):
    write_cores(tmp_path / "in" / "good")
    write_cores(tmp_path / "in" / "lacking", sites=None)
    (tmp_path / "in" / "maps.csv").write_text("title,year\nIsa,1990\n")
    assert "Would be: 2 created" in imported(tmp_path / "in", "--dry-run").stderr
    assert db.scalar(select(func.count()).select_from(FileRow)) == 0
    assert imported(tmp_path / "in", "--strict").exit_code == 1
    assert (versions(), catalog.titles(staff=True)) == ([], [])
    [reject] = map(json.loads, (tmp_path / "rejects").read_text().splitlines())
    assert (reject["file"], reject["place"]) == ("in/lacking/cores.mif", "line 5")
    assert reject["reason"] == "'sites.csv': there is no such file beside the .mif"
    assert imported(tmp_path / "in", "--publish").exit_code == 1
    assert (sorted(catalog.titles()), catalog.titles(sheet="SF54-01")) == (
        ["Isa", "assays.csv"],
        ["assays.csv"],
    )


def test_a_failure_half_way_loads_nothing(imported, versions, catalog, tmp_path, monkeypatch):
    from portal.archive import review
    from portal.core.errors import UnavailableError

    def publish(db, version, by, real=review.publish):
        if len(db.scalars(select(VersionRow)).all()) > 1:
            raise UnavailableError("The database is gone.")
        real(db, version, by)

    monkeypatch.setattr(review, "publish", publish)
    write_cores(tmp_path / "in" / "a")
    write_cores(tmp_path / "in" / "b", assays=CORRECTED)
    (tmp_path / "in" / "maps.csv").write_text("title,year\nIsa,1990\n")
    assert "The database is gone" in imported(tmp_path / "in", "--publish").stderr
    assert (versions(), catalog.titles(staff=True)) == ([], [])


def test_staff_upload_a_zip(client_as, run_jobs, versions, catalog):
    packed, staff = io.BytesIO(), client_as("staff")
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in CORES.items():
            archive.writestr(name, text)
    packed.seek(0)
    address = staff.post("/staff/imports", data={"file": (packed, "cores.zip")}).location
    run_jobs()
    assert ("Import 1 record" in staff.get(address).text, versions()) == (True, [])
    staff.post(f"{address}/confirm")
    run_jobs()
    assert (versions(), catalog.titles(staff=True)) == ([(1, 1, "submitted")], ["assays.csv"])


def test_the_mif_of_a_bundle_reads_back_and_finds_a_flipped_byte(archive, imported, tmp_path, db):
    files = {"a,b.csv": b"x\n1\n", "地図/=1.bin": b"\0\1"}
    first = names.resolve(db, archive.publish(files=files, sources=("10.1000/x",))["name"])
    for name, content in files.items():
        (path := tmp_path / "bag" / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    (tmp_path / "bag" / BUNDLED_NAME).write_bytes(bundled_mif(first))
    assert imported(tmp_path / "bag").exit_code == 0
    second = db.scalars(select(VersionRow).where(VersionRow.id != first.id)).one()
    old, new = metadata_of(first), metadata_of(second)
    assert (new.record, new.nature, new.sources) == (old.record, "measured", ("10.1000/x",))
    path.write_bytes(b"\0\0")
    assert "data/地図/=1.bin is damaged or changed" in imported(tmp_path / "bag").stderr


def test_the_command_checks_shows_and_converts(paper, graticule, tmp_path):
    mif, mtf, commas = str(paper.mif), str(paper.mtf), tmp_path / "commas.mtf"
    assert graticule("mif", "check", mif, "--template", mtf).exit_code == 0
    assert "GEO\n  Major-Elements-Table\n    FileName = " in graticule("mif", "show", mif).stdout
    graticule("mif", "convert", mtf, str(commas))
    assert "SiO2,GEO_Major-Elements-Table_SiO2," in commas.read_text()
    paper.table.write_text(paper.table.read_text().replace("47.42", "4y.42"))
    checked = graticule("mif", "check", mif, "--template", str(commas))
    assert (checked.exit_code, checked.stderr) == (
        1,
        "staudigel.rocks.csv, line 3: column 2 (SiO2): '4y.42' is not a number\n1 fault.\n",
    )


def test_the_command_loads_lists_and_removes_templates(graticule, database, tmp_path):
    path, mif = tmp_path / "Core assays.mtf", write_cores(tmp_path)
    path.write_text(CORES_MTF.replace("real", "rael"))
    assert "Core assays.mtf, line 9: 'rael'" in graticule("mif", "add", str(path)).stderr
    path.write_text(CORES_MTF)
    graticule("mif", "add", str(path))
    assert graticule("mif", "list").stdout == "Core-assays  1.0.2  8 parameters\n"
    assert graticule("mif", "check", str(mif), "--template", "Core-assays").exit_code == 0
    graticule("mif", "remove", "Core-assays")
    assert "no template" in graticule("mif", "check", str(mif), "--template", "Core-assays").stderr
