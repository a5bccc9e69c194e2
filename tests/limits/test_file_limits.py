"""Files past each limit are refused, with the cause, by a process that is short of memory."""

import bz2
import gzip
import io
import json
import struct
import zipfile
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from portal.core.backup import reader
from portal.core.db.dump import manifest, tar_stream
from portal.core.errors import GraticuleError
from portal.curation.attachments.images import make_copies
from portal.formats.files import read_files
from portal.formats.reading import ParsedRecord, ReadOptions, Reject
from sheets.grids import builtin
from spatial.gisfile import sizes
from tests.support.mif import CORES

MB = 2**20
ISO = b'<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd">'
KML = b'<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>A</name>'
RECORDS = b'[{"gbl_mdVersion_s":"Aardvark","id":"a","dct_title_s":"Isa"},{"a":'
FEATURE = b'{"type":"Feature","properties":{"name":"Isa"},'
FEATURE += b'"geometry":{"type":"LineString","coordinates":['
SHAPES = b'{"type":"FeatureCollection","features":[' + FEATURE
LAUGHS = b'<!DOCTYPE a [<!ENTITY a0 "ha">%s]>' % b"".join(
    b'<!ENTITY a%d "%s">' % (n + 1, b"&a%d;" % n * 10) for n in range(10)
)
DOUBLING = b'@string{a0 = "ha"}\n' + b"".join(
    b"@string{a%d = a%d # a%d}\n" % (n + 1, n, n) for n in range(18)
)
BOOK = b"@book{k, title={A}}\n"
MIF = CORES["cores.mif"].encode()


def zipped(members, *, claiming=None, packing=zipfile.ZIP_DEFLATED):
    """`claiming` is what the directory says of each member, whatever it really holds."""
    with zipfile.ZipFile(file := io.BytesIO(), "w", packing) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
            for fact, value in (claiming or {}).items():
                setattr(archive.getinfo(name), fact, value)
    return file.getvalue()


def bzip2_bomb(name):
    """2 kB that claim to be 1 MB, and unpack to 2.9 GB: one block of zeros, over and over."""
    one = bz2.compress(bytes(45_000_000))
    bits = "".join(f"{byte:08b}" for byte in one[4:])
    blocks = bits[: bits.rindex(f"{0x177245385090:048b}")] * 64
    packed = one[:4] + int(blocks, 2).to_bytes(len(blocks) // 8)
    facts = {"compress_type": zipfile.ZIP_BZIP2, "file_size": MB}
    return zipped({name: packed}, claiming=facts, packing=zipfile.ZIP_STORED)


def workbook(sheet=b"", **options):
    return zipped({"xl/workbook.xml": b"<a/>", "xl/worksheets/1.xml": sheet}, **options)


# The file's name, what makes it, and what the refusal says.
FILES = [
    ("bomb.csv.gz", lambda: gzip.compress(bytes(MB)) * 300, "unpacks to more than 64 MB"),
    ("bomb.zip", lambda: zipped({"a.csv": b""}, claiming={"file_size": 2**31}), "unpacks to more"),
    ("lying.zip", lambda: bzip2_bomb("a.csv"), "cannot be unpacked"),
    ("a.gz.gz.gz.gz", lambda: _times(4, gzip.compress, b"a"), "more than 3 deep"),
    ("bomb.kmz", lambda: zipped({"a.kml": b""}, claiming={"file_size": 2**32}), "2,048 MB"),
    (
        "many.kmz",
        lambda: zipped({f"{n}.kml": b"" for n in range(10_001)}, packing=0),
        "10,000 files",
    ),
    ("bomb.xlsx", lambda: workbook(claiming={"file_size": 2**30}), "workbook unpacks to more"),
    ("stray.xlsx", lambda: workbook(b'<c r="XFD1048576">'), "more than 10,000,000 cells"),
    ("bzip2.xlsx", lambda: workbook(packing=zipfile.ZIP_BZIP2), "is packed in a way"),
    ("laughs.xml", lambda: LAUGHS + ISO + b"&a10;</MD_Metadata>", "declares XML entities"),
    ("deep.xml", lambda: ISO + b"<a>" * 10**6, "Excessive depth"),
    ("text.xml", lambda: ISO + b"<a>" + b"x" * 11 * MB + b"</a></MD_Metadata>", "not well-formed"),
    ("tags.xml", lambda: ISO + b"<a/>" * 10**7, "more than 2,000,000 tags"),
    ("laughs.kml", lambda: LAUGHS + KML + b"&a10;</Placemark></kml>", "XML"),
    ("deep.kml", lambda: KML + b"<MultiGeometry>" * 10**6, "Excessive depth"),
    ("tags.kml", lambda: KML + b"<a/>" * 10**7, "more than 2,000,000 tags"),
    ("large.kml", lambda: KML + b"<a>" + b"x" * 101 * MB, "larger than 100 MB"),
    ("deep.json", lambda: RECORDS + b"[" * 10**6, "nested more than 64 deep"),
    ("values.json", lambda: RECORDS + b"[" + b"[]," * 10**7, "more than 4,000,000 values"),
    ("line.jsonl", lambda: RECORDS[1:-6] + b"\n" + b"x" * 33 * MB, "line 2 is longer than 32 MB"),
    ("values.jsonl", lambda: RECORDS[1:-6] + b"\n[" + b"[]," * 10**7, "4,000,000 values"),
    ("deep.geojson", lambda: SHAPES + b"[" * 10**6, "nested more than 64 deep"),
    ("values.geojson", lambda: SHAPES + b"[]," * 10**7, "more than 4,000,000 values"),
    ("points.geojson", lambda: SHAPES + b"[0,0]," * 10**7 + b"[0,0]]}}]}", "'Isa' has 10,000,001"),
    (
        "points.csv",
        lambda: b'title,wkt\nA,"LINESTRING(' + b"0 0,1 1," * 250_000 + b'0 0)"',
        "500,000",
    ),
    ("line.csv", lambda: b"title\n" + b"x" * 33 * MB, "line 2 is longer than 32 MB"),
    ("cell.csv", lambda: b'title\n"' + (b"x" * MB + b"\n") * 25, "25,000,000 characters"),
    ("cells.csv", lambda: b"title,year\n" + b"ab," * 10**7, "2,000,000 lines or cells"),
    ("columns.csv", lambda: b"title,year\n" + b"ab," * 16_384, "line 2 has more than 16,384"),
    ("quotes.csv", lambda: b"title,year\n" + b'x","y\n' * 20_000, "too many quotes"),
    ("line.ris", lambda: b"TY  - MAP\nTI  - " + b"x" * 33 * MB, "line 2 is longer than 32 MB"),
    ("large.ris", lambda: b"TY  - MAP\n" + (b"x" * MB + b"\n") * 101, "larger than 100 MB"),
    ("cells.mdira", lambda: b"OTHER|" + b"ab|" * 10**7, "2,000,000 lines or cells"),
    ("entry.bib", lambda: BOOK + b"@book{k, title=" + b"{" * 10**7, "over 1,000,000 characters"),
    ("value.bib", lambda: BOOK + DOUBLING + b"@string{b = a18 # a18}", "macros make a value"),
    (
        "macros.bib",
        lambda: BOOK + DOUBLING + _numbered(b"@string{b%d = a18 # 1}\n"),
        "macros hold over",
    ),
    (
        "fields.bib",
        lambda: BOOK + DOUBLING + b"@book{b,%s}" % _numbered(b"f%d = a18 # 1,"),
        "is over 1,000,000",
    ),
    ("large.mif", lambda: MIF + b"x" * 2_000_000, "larger than 2,000,000 bytes"),
    ("levels.mif", lambda: MIF + b"A," + b"a_" * 20 + b"a,1", "more than 20 levels"),
    ("column.mif", lambda: MIF.replace(b"col=3", b"col=16385"), "16,384"),
    ("header.mif", lambda: MIF.replace(b"Rows,2", b"Rows,1001"), "from 0 to 1000"),
]

# Only in the long run. The last test here holds these readers to a smaller limit.
COSTLY = ("values.geojson", "tags.kml", "large.kml", "large.ris")


def _times(count, change, content):
    return _times(count - 1, change, change(content)) if count else content


def _numbered(pattern):
    return b"".join(pattern % number for number in range(5000))


def pytest_generate_tests(metafunc):
    if "cause" in metafunc.fixturenames:
        is_long = metafunc.config.getoption("fuzz") > 1
        files = [each for each in FILES if is_long or each[0] not in COSTLY]
        metafunc.parametrize(("name", "content", "cause"), files, ids=[each[0] for each in files])


def test_a_file_past_a_limit_is_refused(name, content, cause, capped, tmp_path):
    (path := tmp_path / name).write_bytes(content())
    with capped():
        found = [each for _, each in read_files([path], ReadOptions(grids=builtin()))]
    path.unlink()
    said = [each.reason for each in found if isinstance(each, Reject)]
    said += [
        warning for each in found if isinstance(each, ParsedRecord) for warning in each.warnings
    ]
    assert any(cause in each for each in said), set(said)


def test_an_image_of_too_many_pixels_is_not_decoded(capped):
    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + zlib.crc32(kind + body).to_bytes(4)

    def black(edge):
        head = chunk(b"IHDR", struct.pack(">IIBBBBB", edge, edge, 1, 0, 0, 0, 0))
        rows = chunk(b"IDAT", zlib.compress(bytes((edge // 8 + 1) * edge), 1))
        return io.BytesIO(b"\x89PNG\r\n\x1a\n" + head + rows + chunk(b"IEND", b""))

    with capped():
        assert make_copies(black(80))
        assert make_copies(black(9000)) is None


def test_a_backup_with_an_endless_manifest_is_refused(capped):
    tar_stream.Writer(file := io.BytesIO()).stream(manifest.MANIFEST, 2**40, [])
    with capped(), pytest.raises(GraticuleError, match="is too long"):
        reader.verify(file)


_texts = st.text('[]{},"\\a', max_size=4)
_json = st.recursive(
    _texts, lambda inner: st.lists(inner) | st.dictionaries(_texts, inner), max_leaves=6
)


@given(_json, st.integers(1, 5), st.integers(60, 64))
def test_brackets_in_strings_are_no_nesting_wherever_the_chunks_end(value, size, around):
    def depth(each):
        inner = each.values() if isinstance(each, dict) else each
        return 0 if isinstance(each, str) else 1 + max(map(depth, inner), default=0)

    text, gauge = f"{'[' * around}{json.dumps(value)}".encode(), sizes.Gauge(ValueError)
    try:
        for at in range(0, len(text), size):
            gauge.json(text[at : at + size])
    except ValueError:
        assert around + depth(value) > 64
    else:
        assert around + depth(value) <= 64


@pytest.mark.parametrize(
    ("name", "start", "record", "end"),
    [
        ("a.json", RECORDS[:-5], RECORDS[1:-5], RECORDS[1:-6] + b"]"),
        ("a.geojson", SHAPES[: -len(FEATURE)], FEATURE + b"[0,0],[1,1]]}},", b"{}]}"),
        ("a.kml", b"<kml>", b"<Folder><Placemark><name>Isa</name></Placemark></Folder>", b"</kml>"),
        (
            "a.xml",
            b"<a>",
            b'<dc xmlns="http://purl.org/dc/elements/1.1/"><title>Isa</title></dc>',
            b"</a>",
        ),
        ("a.ris", b"", b"TY  - MAP\nTI  - Isa\nER  - \n", b""),
        ("a.csv", b"title,year\n", b"Isa,1987\n", b""),
    ],
    ids=["json", "geojson", "kml", "xml", "ris", "csv"],
)
def test_the_limit_is_on_a_record_and_not_on_its_file(
    name, start, record, end, monkeypatch, tmp_path
):
    def read(letters, records):
        longer = record.replace(b"Isa", b"a" * letters)
        (path := tmp_path / name).write_bytes(start + longer * records + end)
        found = [each for _, each in read_files([path], ReadOptions(grids=builtin()))]
        return len(found), any("one record is larger" in getattr(f, "reason", "") for f in found)

    monkeypatch.setattr(sizes, "MAX_BYTES", 200_000)
    count, is_refused = read(9000, 50)
    assert (count >= 50, is_refused, read(400_000, 1)[1]) == (True, False, True)
