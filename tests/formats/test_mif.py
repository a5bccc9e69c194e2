"""The .mif and .mtf formats, without a database."""

import functools
import hashlib
import zipfile
from dataclasses import replace

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.core.text.cleaning import paragraphs
from portal.formats.files import read_files
from portal.formats.mif import paths, samples, syntax
from portal.formats.mif.dataset import read_dataset
from portal.formats.mif.descriptors import Descriptor, parse_descriptor
from portal.formats.mif.document import Mif, Parameter, read_mif, write_mif
from portal.formats.mif.errors import MifError
from portal.formats.mif.from_record import FileDescription, mif_of
from portal.formats.mif.template import Slot, Template, read_mtf, write_mtf
from portal.formats.mif.validation import validate
from portal.formats.reading import FileWarning, ReadOptions, Reject
from portal.formats.record import Author, Record
from portal.formats.source import Source
from portal.formats.spreadsheet import write_xlsx
from sheets.grids import builtin
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.support.mif import CORES, CORES_MTF, write_cores
from tests.support.records import found_in, readings_in, records

MIF = CORES["cores.mif"]
SITES = {(139.25, -20.5), (139.4, -20.75), (138.5, -20.25)}


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return Source.of(path)


def dataset_of(path):
    source = Source.of(path)
    return read_dataset(read_mif(source), functools.partial(paths.resolve_file, source))


def faults_of(path, template):
    source = Source.of(path)
    find = functools.partial(paths.resolve_file, source)
    return [str(each) for each in validate(read_mif(source), read_mtf(template), find)]


def points_of(parts):
    return {(round(x, 6), round(y, 6)) for p in parts for x, y in shapely.get_coordinates(p.shape)}


def test_figure_6_is_read_rightly(paper):
    mif = read_mif(Source.of(paper.mif))
    [block] = mif.blocks()
    assert (mif.version, len(mif.parameters), block.skipped_rows) == ("1.0.2", 20, 1)
    assert (block.title, block.data.value) == ("Major Elements Table", paper.table.name)
    assert [each.descriptor for each in block.columns] == [
        Descriptor(1),
        *(Descriptor(number, str(number - 1), "wt%") for number in range(2, 16)),
    ]
    tree = mif.tree()
    assert list(tree.children) == ["MIF", "GEO"]
    water = tree.children["GEO"].children["Major-Elements-Table"].children["H2Oplus"].parameter
    assert (water.label, water.line, water.descriptor.column) == ("H2O[+]", 17, 11)


def test_figure_9_is_read_rightly(paper):
    template = read_mtf(Source.of(paper.mtf))
    version, data, header_rows, _, _, sample, *oxides = template.slots
    assert (version.default, version.type, version.width) == ("1.0.2", "character", 40)
    assert (data.is_file, data.width, data.parameter.value) == (True, 128, "")
    assert (header_rows.default, header_rows.type) == ("3", "integer")
    assert sample.keys == ["col"]
    assert [(s.keys, s.type, s.width, s.decimals) for s in oxides] == [
        (["col", "ac", "unit"], "real", 10, 2)
    ] * 14


def test_figure_5_is_read_through_figure_6_and_fits_figure_9(paper):
    dataset = dataset_of(paper.mif)
    [table] = dataset.tables
    columns = {each.label: each.descriptor.column - 1 for each in table.block.columns}
    rows = {row.cells[0]: row.cells for row in table.rows()}
    assert len(rows) == 10
    assert [rows["CY-23.2b"][columns[name]] for name in ("SiO2", "Na2O", "CO2")] == [
        "45.5",
        "0",
        "6.4",
    ]
    assert rows["CY-32.3e"][columns["FeO"]] == ""
    assert dataset.methods_used()["Titration"] == ["FeO"]
    assert points_of(dataset.points) == {(33.15, 35.05), (33.16, 35.06), (33.17, 35.07)}
    assert faults_of(paper.mif, Source.of(paper.mtf)) == []


def test_the_figures_survive_a_round_trip_with_commas(paper, tmp_path):
    for path, read, write in ((paper.mif, read_mif, write_mif), (paper.mtf, read_mtf, write_mtf)):
        text = write(first := read(Source.of(path)))
        assert "\t" not in text
        assert read(saved(tmp_path / path.name, text)) == first
        assert write(read(Source.of(tmp_path / path.name))) == text
    commas = paper.mif.read_text().replace("\t", ",")
    assert write_mif(read_mif(Source.of(paper.mif))).splitlines() == commas.splitlines()


def test_the_template_s_three_header_rows_would_swallow_two_samples(paper):
    paper.mif.write_text(paper.mif.read_text().replace("Rows\t1", "Rows\t3"))
    assert faults_of(paper.mif, Source.of(paper.mtf)) == [
        "staudigel_rocks.mif, line 4: the header is said to have 3 rows, but the data of "
        "staudigel.rocks.csv seems to begin in line 2"
    ]


_texts = (st.text(max_size=12) | st.text(",;\t\"'\n=-@#1 a|")).map(paragraphs)
_labels = _texts.map(lambda text: " ".join(text.split()))
_names = st.lists(st.text("abZ9-[]é", min_size=1, max_size=4), min_size=2, max_size=5).map("_".join)
_descriptors = st.builds(
    Descriptor,
    st.integers(1, 16_384),
    st.text("12ab", max_size=2),
    st.sampled_from(["", "wt%", "µg/g", "1:1000", "mg, dry", "87Sr/86Sr"]),
    st.sampled_from([(), (("error", "2s"),)]),
)


@given(
    st.lists(st.builds(Parameter, _labels, _names, _texts), unique_by=lambda each: each.name),
    st.lists(_descriptors, max_size=4, unique_by=lambda each: each.column),
)
def test_any_mif_survives_a_round_trip(tmp_path, parameters, descriptors):
    columns = [Parameter("", f"GEO_T_C{each.column}", str(each)) for each in descriptors]
    mif = Mif((*parameters, Parameter("ADO", "GEO_T_FileName", "a, b.csv"), *columns))
    again = read_mif(saved(tmp_path / "a.mif", write_mif(mif)))
    assert again == mif
    assert [each.descriptor for each in again.blocks()[0].columns] == descriptors


_slots = st.builds(
    Slot, _labels, _names, _texts | st.just('<ado name=""></ado>'), st.just("character")
) | st.builds(
    Slot,
    _labels,
    _names,
    st.just("<col/>"),
    st.just("real"),
    st.integers(11, 99),
    st.integers(0, 10),
)


@given(st.lists(_slots, min_size=1, unique_by=lambda each: each.name))
def test_any_template_survives_a_round_trip(tmp_path, slots):
    template = Template(tuple(slots))
    assert read_mtf(saved(tmp_path / "a.mtf", write_mtf(template))) == template


@settings(max_examples=30)
@given(records())
def test_the_mif_of_a_record_reads_back(tmp_path, record):
    (tmp_path / "data").mkdir(exist_ok=True)
    (tmp_path / "data" / '地図 "1".bin').write_bytes(b"\0")
    file = FileDescription('data/地図 "1".bin', 1, hashlib.sha256(b"\0").hexdigest())
    record = replace(record, type=record.type or "Dataset")
    saved(tmp_path / "a.mif", write_mif(mif_of(record, [file], "urn:x:1")))
    [(_, reading)] = read_files([tmp_path], ReadOptions(grids=builtin()))
    assert list(reading.dataset.files) == [file.name]
    apart = {"footprint": Footprint(), "related": ()}
    assert replace(reading.record, **apart) == replace(record.public(), **apart)
    written, read = record.footprint.parts, reading.record.footprint.parts
    assert {part.sheet for part in written} == {part.sheet for part in read}
    assert {p.geometry.normalize() for p in written} == {p.geometry.normalize() for p in read}


def test_a_huge_footprint_is_written_as_its_bounds(tmp_path):
    shape = shapely.Point(140, -20).buffer(1, quad_segs=20_000)
    text = write_mif(mif_of(Record(title="Ring", footprint=Footprint.of(Part(shape))), []))
    assert "DBC_Coverage_Bounds_South,-21.0" in text
    assert len(text) < 1000


def test_no_cell_is_a_formula_and_a_negative_number_stays_plain():
    mif = Mif((Parameter("=1+1", "A_B", "@x"), Parameter("South", "A_C", "-20.5")))
    assert write_mif(mif).splitlines()[1:] == ["'=1+1,A_B,'@x", "South,A_C,-20.5"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MIF.replace(",", "\t").replace("\n", "\t\t\r\n"), "utf-16"),
        ("sep=;\n" + MIF.replace(",", ";"), "utf-8-sig"),
        (MIF.partition("\n")[2].replace("\n", "\r"), "ascii"),
        ("Our cores,,\n,,\n" + MIF.replace("\nCore", "\n\n# Columns\nCore"), "cp1252"),
        ("".join(f'"{line}"\n'.replace(",", '", "') for line in MIF.splitlines()), "utf-8"),
        ("".join(",".join(line.split(",")[::-1]) + "\n" for line in MIF.splitlines()), "utf-8"),
        (MIF.replace("\n", ",Notes\n"), "utf-8"),
    ],
)
def test_a_mif_as_people_save_it(tmp_path, text, encoding):
    clean = read_mif(saved(tmp_path / "clean.mif", MIF))
    assert read_mif(saved(tmp_path / "a.mif", text, encoding)) == clean


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("col=2", "col=two", "line 8: in 'col=two:ac=1:unit=ppm', col must be a whole number"),
        ("col=2", "col=0", "line 8: in 'col=0:ac=1:unit=ppm', col must be"),
        ("col=2:", "", "line 8: in 'ac=1:unit=ppm', col must be"),
        ("ac=1:", "ac=1:ac=2:", "line 8: 'col=2:ac=1:ac=2:unit=ppm' is not a column descriptor"),
        ("ac=1:", "ac=1;", "line 8: 'col=2:ac=1;unit=ppm' is not a column descriptor"),
        ("col=3", "col=2", "line 9: column 2 is already Copper, in line 8"),
        ("col=3", "col=4", "line 9: assays.csv has no column 4; its last is column 3"),
        ("col=1", "<col/>", "line 7: '<col/>' is the template's placeholder"),
        ("_Au", "_Cu", "line 9: GEO_Core-Assays_Cu is already given in line 8"),
        ("Assays_Au", "Assays Au", "line 9: 'GEO_Core-Assays Au' is not a parameter name"),
        ("Assays_Au", "Assay_Au", "line 9: it describes a column, but no GEO_Core-Assay_FileName"),
        ("Rows,2", "Rows,two", "line 4: the number of header rows is 'two'"),
        ("Rows,2", "Rows,9", "line 4: assays.csv has fewer rows than its header should have"),
        ("Rows,2", "Rows", "line 4: it has too few cells"),
        ("Gold,", "Gold, fine,", "line 9: it has more cells than"),
        ("Copper,", '"Copper,', 'line 8: a quote (") opens and is never closed'),
        ("sites.csv", "lost.csv", "line 5: 'lost.csv': there is no such file beside the .mif"),
        ("sites.csv", "../secret.csv", "line 5: '../secret.csv': a file must lie beside the .mif"),
        ("sites.csv", "..\\secret.csv", "a file must lie beside the .mif"),
        ("sites.csv", "{top}/secret.csv", "a file must lie beside the .mif"),
        ("sites.csv", "link.csv", "line 5: 'link.csv': it is a link that leads out"),
        ("sites.csv", "up/secret.csv", "line 5: 'up/secret.csv': it is a link that leads out"),
        ("sites.csv", ".", "line 5: '.': there is no such file"),
        (MIF, "Version 300\nCharset x\n", "it is a MapInfo file"),
        (MIF, MIF + "#" * syntax.MAX_BYTES, "it is larger than 2,000,000 bytes"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_gets_its_line_and_cause(tmp_path, old, new, told):
    (tmp_path / "secret.csv").write_text(CORES["sites.csv"])
    path = write_cores(tmp_path / "in", cores=MIF.replace(old, new.format(top=tmp_path), 1))
    (path.parent / "link.csv").symlink_to(tmp_path / "secret.csv")
    (path.parent / "up").symlink_to(tmp_path)
    [reject] = found_in(path)
    assert told in f"{reject.place}: {reject.reason}"


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("integer,6", "number,6", "line 8: 'number' is not a data type"),
        ("6.2", "wide", "line 9: 'wide' is not a width"),
        ("character,4\n", "character,4.2\n", "line 7: '4.2' is not a width"),
        (",2,integer", ",200,integer", "line 4: its default does not fit: '200' is longer than 2"),
        (",<col>,character,4", "", "line 7: it has too few cells"),
    ],
)
def test_a_faulty_template_gets_its_line_and_cause(tmp_path, old, new, told):
    with pytest.raises(MifError) as caught:
        read_mtf(saved(tmp_path / "a.mtf", CORES_MTF.replace(old, new)))
    assert told in str(caught.value)


@pytest.mark.parametrize(
    ("file", "old", "new", "told"),
    [
        ("assays.csv", "88", "8.8", "assays.csv, line 4: column 2 (Copper): '8.8' is not a whole"),
        (
            "assays.csv",
            "0.31",
            "<0.1",
            "assays.csv, line 3: column 3 (Gold): '<0.1' is not a number",
        ),
        (
            "assays.csv",
            "0.31",
            "0.315",
            "line 3: column 3 (Gold): '0.315' has more than 2 decimals",
        ),
        ("assays.csv", "D3", "D3-bis", "line 5: column 1 (Core): 'D3-bis' is longer than 4"),
        ("assays.csv", "1.25", "1,25", "assays.csv, line 5: it has more cells than the header"),
        ("assays.csv", "Copper,Gold", "Gold,Copper", "line 8: Copper is said to be column 2, but"),
        ("cores.mif", "Rows,2", "Rows,1", "line 4: the header is said to have 1 rows"),
        ("cores.mif", ":unit=ppm", "", "line 8: Copper: 'col=2:ac=1' lacks unit="),
        ("cores.mif", "col=1", "first", "line 7: Core: 'first' lacks col="),
        ("cores.mif", "ac=2", "ac=7", "line 9: codes.csv has no analytical code '7'"),
        (
            "cores.mif",
            "_Au",
            "_Auu",
            "has no GEO_Core-Assays_Auu; did you mean GEO_Core-Assays_Au?",
        ),
        ("cores.mif", "1.0.2", "2", "line 2: the version is '2', but the template defines 1.0.2"),
        ("cores.mif", "1.0.2", "", "cores.mif: MIF_Version is missing"),
    ],
)
def test_what_does_not_fit_the_template(tmp_path, file, old, new, told):
    template = saved(tmp_path / "a.mtf", CORES_MTF)
    assert faults_of(write_cores(tmp_path), template) == []
    saved(tmp_path / file, CORES[file].replace(old, new))
    assert told in faults_of(tmp_path / "cores.mif", template)[0]


@pytest.mark.parametrize(
    "text",
    [
        "Site;Long;Lat\nD1;139,25;-20,5\nD2;139,4;-20,75\nD3;138,5;-20,25\n",
        "Sites\n\nID\tLatitude\tLongitude\n\tdeg S\tdeg E\n1\t20.5\t139.25\n2\t20.75\t139.4\n"
        "3\t20.25\t138.5",
        "Y,Latitude (°S),Lon_E\n31,20.5,139.25\n12,20.75,139.4\n8,20.25,138.5\n9,,\n",
        "lat,lon\n20°30'S,139°15'E\n20 45 S,139 24 E\n20:15S,138:30E\n",
    ],
)
def test_positions_as_people_write_them(tmp_path, text):
    dataset = dataset_of(write_cores(tmp_path, sites=text))
    assert (points_of(dataset.points), dataset.warnings) == (SITES, [])


def test_an_unusable_position_is_left_out_with_its_line(tmp_path, monkeypatch):
    path = write_cores(tmp_path, sites=CORES["sites.csv"] + "D4,-95,139\nD5,-20,\nD6,52,185\n")
    dataset = dataset_of(path)
    assert points_of(dataset.points) == SITES | {(-175, 52)}
    assert [(each.file, each.line) for each in dataset.warnings] == [
        ("sites.csv", n) for n in (5, 6, 7)
    ]
    assert "position was left out: latitude -95 is past the pole" in dataset.warnings[0].cause
    monkeypatch.setattr(samples, "MAX_SAMPLES", 5)
    with pytest.raises(MifError, match="more than 5 samples"):
        dataset_of(path)


@pytest.mark.parametrize(
    "text",
    [
        "1,ICP-OES\n2,Fire assay\n",
        "Our methods\nLab;Technique;AC\nA;ICP-OES;01\nB;Fire assay;2,0\n",
        "Nr\tVerfahren\n1\tICP-OES\n2\tFire assay\n",
    ],
)
def test_methods_as_people_write_them(tmp_path, text):
    [reading] = readings_in(write_cores(tmp_path, codes=text))
    assert reading.record.lineage == "ICP-OES: Copper\nFire assay: Gold"


def test_the_named_files_may_be_workbooks_and_in_another_case(tmp_path):
    path = write_cores(tmp_path, cores=MIF.replace("sites.csv", "SITES.xlsx"))
    write_xlsx(tmp_path / "sites.xlsx", ["Lon", "Lat"], SITES)
    assert points_of(dataset_of(path).points) == SITES


def test_a_map_image_has_its_dublin_core_and_its_bounds(tmp_path):
    (tmp_path / "map.tif").write_bytes(b"II*\0" * 9)
    rows = ["MIF_Version,1", "GEO_Map_FileName,map.tif", "GEO_Map_Source_Title,A cited paper"]
    rows += ["DBC_Title,Attu", 'DBC_Creator,"Ana Ruiz; Li, Wei"', "DBC_Date,June 1998"]
    rows += [f"GEO_Map_{e}" for e in ("West,172", "East,-179", "South,51", "North,53")]
    [reading] = readings_in(saved(tmp_path / "a.mif", "".join(f",{row}\n" for row in rows)).path)
    record = reading.record
    assert (record.title, record.year) == ("Attu", 1998)
    assert record.authors == (Author("Ruiz, Ana"), Author("Li, Wei"))
    assert record.footprint.rectangle == Rectangle(172, 51, -179, 53)


def test_named_files_are_not_read_for_records_of_their_own(tmp_path):
    folder = write_cores(tmp_path / "in").parent
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"deep/{path.name}")
    for named in ([folder], [tmp_path / "in.zip"], sorted(folder.iterdir())):
        assert [each.record.title for each in readings_in(*named)] == ["assays.csv"]
    write_cores(folder, cores=MIF.replace("col=2", "col=x"))
    (folder / "a.mtf").write_text(CORES_MTF)
    (folder / "roads.mif").write_text("Version 300\nCharset x\n")
    assert [type(each) for each in found_in(folder)] == [FileWarning, Reject, FileWarning]


def test_a_descriptor_may_have_spaces_capitals_and_any_order():
    assert parse_descriptor("Unit = wt% : COL = 2 : ac=1") == Descriptor(2, "1", "wt%")
