"""The parsers that the project wrote either read odd input, or refuse it with an error of ours."""

import contextlib
import functools
import io
import json
import logging

import pytest

from portal.archive.files import safe_path
from portal.core.backup import reader
from portal.core.db.dump import manifest, tar_stream
from portal.core.errors import GraticuleError
from portal.core.files.names import file_name
from portal.core.mail.addresses import mail_address
from portal.formats import dates, extents, names, registry, scales, urls, values
from portal.formats.csl.items import citation_item
from portal.formats.csl.style import built_in_source, compile_style
from portal.formats.csl.validation import check
from portal.formats.files import read_files
from portal.formats.mif.template import read_mtf
from portal.formats.reading import ReadOptions
from portal.formats.record import FIELDS, Link
from portal.formats.source import Source
from portal.formats.writing import WriteOptions
from portal.formats.xml import parse
from portal.reports.evaluation.page_counts import page_count
from portal.search.conditions import cql_json, cql_text, filter_xml, times
from portal.search.named_places import places_named
from portal.search.query import Query
from portal.search.understanding.reading import as_position
from sheets.errors import SheetError
from sheets.grids import builtin
from sheets.naming import sheets_named
from spatial import wkt
from spatial.coordinates import parse_degrees, parse_position
from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle
from spatial.typed import read_typed
from tests.fuzzing.faults import assert_none, place_of
from tests.fuzzing.twists import encoded, twists
from tests.fuzzing.typed import CQL, CQL_JSON, FILTER, FOOTPRINTS, POLYGON, RECORD
from tests.support.catalog import Catalog
from tests.support.mif import CORES, CORES_MTF, write_cores
from tests.support.records import entry_of

pytestmark = pytest.mark.usefixtures("cut_off")

OURS = (GraticuleError, SpatialError, SheetError)
DAYS = ["1998-06-30", "30 June 1998", "3/6/1998", "19980630", "[1923?]", "1998-06-30T12:00:00Z"]
POSITIONS = ["20°30'15\"S 139°15'E", "-20.5, 139.25", "S20 30.5 E139 15", "54K 345000 7712000"]
SHEETS = ["SF54-01", "au-100k:6756", "Mt Isa 1:250 000 sheet", "Adak C-2 quadrangle"]
RECORD_FIELDS = {
    "type": "Map",
    "year": 1987,
    "scale": 250_000,
    "authors": ["Blake, D.H.", "van der Berg, J."],
    "abstract": "Rocks of the inlier.",
    "themes": ["Geology"],
    "source": "Record",
    "volpart": "12(3)",
    "pages": "1-20",
    "doi": "10.1000/x",
    "links": [Link("https://survey.example/isa.pdf")],
    "sheet": "SF54-01",
    "wkt": ["POINT(140 -22)", POLYGON],
}


def ignore(warning):
    pass


def time_in_a_filter(text):
    with contextlib.suppress(ValueError):  # Its callers name the parameter.
        times.parse_period(text)


def citation_by(style):
    check(encoded(style))
    return compile_style(encoded(style)).reference(citation_item(_record()))


def backup_with(said):
    writer = tar_stream.Writer(file := io.BytesIO())
    writer.add(manifest.MANIFEST, encoded(said))
    writer.seal()
    return f"{reader.verify(file)[0].entries:,}"


MANIFEST = manifest.Manifest(
    schema="0013",
    release="0.1",
    made="2001-02-03T04:05:06+00:00",
    with_files=True,
    tables={"entry": manifest.Table(["catno"], 0)},
    sequences={"entry_catno_seq": (1, False)},
)
PARSERS = {
    "degrees": (lambda text: parse_degrees(text, "latitude"), ["20°30'15\"S", "-20,5", "2030S"]),
    "position": (parse_position, POSITIONS),
    "rectangle": (Rectangle.parse, ["138,-21,139.5,-20", "172°E 51°N 170°W 55°N"]),
    "typed": (lambda text: read_typed(text, ignore), [*FOOTPRINTS, "\n".join(POSITIONS[:3])]),
    "wkt": (wkt.read, [POLYGON, "GEOMETRYCOLLECTION(POINT Z(1 2 3),LINESTRING(0 0,1 1))"]),
    "crs": (parse_crs, ["EPSG:28354", "urn:ogc:def:crs:EPSG::4283", "+proj=utm +zone=54"]),
    "extent": (
        lambda text: extents.from_text(text, ignore),
        ["ENVELOPE(138,139.5,-20,-21)", "northlimit=-20; southlimit=-21; westlimit=1; eastlimit=2"],
    ),
    "sheet": (lambda text: builtin().resolve(text), SHEETS),
    "sheets in a title": (lambda text: sheets_named(builtin(), text), SHEETS),
    "search box": (lambda text: as_position(Query(text=text), builtin()), [*SHEETS, *POSITIONS]),
    "place": (lambda text: places_named(builtin(), text), SHEETS),
    "date": (dates.year_and_date, DAYS),
    "period": (lambda text: dates.period_of(text, text, ignore), DAYS),
    "time in a filter": (time_in_a_filter, DAYS),
    "scale": (lambda text: (scales.scale_of(text), scales.scale_in(text)), ["1:250 000", "1:2.5M"]),
    "authors": (names.authors, ["Blake, D.H. & J. van der Berg Jr. (eds); Smith & Sons et al."]),
    "links": (lambda text: urls.links_in(text, ignore), ["http://a.example/x.pdf; 10.1/x"]),
    "pages": (page_count, ["xii, 200 p.", "S5–S12", "101-12"]),
    "mail address": (mail_address, ["Ann.Adler+x@survey.example"]),
    "file name": (lambda text: (file_name(text), safe_path(text)), ["cores/D1 assays.csv"]),
    "cql": (cql_text.parse, CQL),
    "cql json": (cql_json.parse, [CQL_JSON]),
    "ogc filter": (lambda text: filter_xml.parse(parse(encoded(text))), [FILTER]),
    "backup manifest": (backup_with, [MANIFEST.written().decode()]),
    "citation style": (citation_by, [built_in_source("usgs").decode()]),
}
for _name in ("year", "scale", "price", "released", "product"):
    PARSERS[_name + " field"] = (
        functools.partial(values.parse_value, FIELDS[_name]),
        ["1987", "1:250 000", "$1,234.50", "yes", *DAYS],
    )

# PROJ searches all its names for one that it does not know, and a style is held to a schema.
SLOW = ("crs", "citation style")

KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>A bore</name>
<description>&lt;p&gt;Deep&lt;/p&gt;</description><MultiGeometry>
<Point><coordinates>139,-20,0</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>
<coordinates>138,-21 139,-21 139,-20 138,-21</coordinates></LinearRing></outerBoundaryIs></Polygon>
</MultiGeometry></Placemark></kml>"""
SHAPES = {
    "type": "FeatureCollection",
    "crs": {"type": "name", "properties": {"name": "EPSG:4283"}},
    "features": [
        {
            "type": "Feature",
            "properties": {"name": "A survey", "year": 1987},
            "geometry": {"type": "Polygon", "coordinates": [[[1, 1], [2, 1], [2, 2], [1, 1]]]},
        }
    ],
}
SAMPLES = {
    "table.csv": "title,year,authors,scale,price,released,west,south,east,north,sheet,url\n"
    'Isa,1987,"Blake, D.",1:250 000,12.50,3/6/1998,138,-21,139.5,-20,SF54-01,http://a.example\n',
    "shapes.kml": KML,
    "shapes.gpx": '<gpx><trk><name>A traverse</name><trkseg><trkpt lat="-20.5" lon="139"/>'
    '<trkpt lat="-20.6" lon="139.1"/></trkseg></trk></gpx>',
    "shapes.geojson": json.dumps(SHAPES),
    "record.json": RECORD,
    "old.json": json.dumps(
        {"geoblacklight_version": "1.0", "dc_title_s": "Isa", "layer_slug_s": "isa"}
        | {"solr_geom": "ENVELOPE(138,139.5,-20,-21)", "solr_year_i": 1987}
        | {"dct_references_s": '{"http://schema.org/url": "http://a.example"}'}
    ),
    **CORES,
}
OTHER_VIEWS = """
/feed.atom?limit=1000 /catalog.jsonld /bibliography?year=1987
/api/collections/catalog/items?limit=9999
/oai?verb=ListRecords&metadataPrefix=oai_dc /oai?verb=ListSets /sheets/au-250k/SF54-01
/csw?service=CSW&version=2.0.2&request=GetRecords&resultType=results&maxRecords=1000
"""
WRITTEN = [name for name, format in registry.FORMATS.items() if format.writes]


def _record():
    return Catalog(None).record("Mount Isa geology", **RECORD_FIELDS)


def _twisted(good, changes, how):
    for twist in changes:
        good = getattr(twist, how)(good)
    return good


@pytest.fixture(scope="module")
def some_twists(drawn, effort):
    return drawn(twists, 100 * effort)


@pytest.mark.parametrize("name", PARSERS)
def test_odd_text_is_read_or_refused(name, some_twists):
    parser, goods = PARSERS[name]
    faults = {}
    for number, changes in enumerate(some_twists[:: 20 if name in SLOW else 1]):
        good = goods[number % len(goods)]
        text = _twisted(good, changes, "document" if good[0] in "{<" else "text")
        try:
            # Decoding has replaced half a surrogate pair before any of these is reached.
            parser(encoded(text).decode(errors="replace"))
        except OURS:
            pass
        except Exception as error:
            faults.setdefault(place_of(error), text)
    assert_none(faults)


@pytest.fixture(scope="module")
def odd_files(drawn, effort, tmp_path_factory):
    """A folder for each twisted file, which holds what belongs with it too."""
    folder, samples = tmp_path_factory.mktemp("odd"), {n: t.encode() for n, t in SAMPLES.items()}
    options = WriteOptions(grids=builtin(), site_url="https://survey.example", site_name="Survey")
    for format in map(registry.get_format, WRITTEN):
        format.write(
            [entry_of(_record())], path := folder / f"{format.name}{format.suffixes[0]}", options
        )
        samples[path.name] = path.read_bytes()
    files, changes = [], iter(drawn(twists, 8 * effort * len(samples), "files"))
    for name, good in samples.items():
        for number in range(8 * effort):
            (own := folder / "odd" / f"{name}-{number}").mkdir(parents=True)
            if name in CORES:
                write_cores(own)
            (own / name).write_bytes(_twisted(good, next(changes), "file"))
            files.append(own / name)
    return files


def test_no_reader_fails_on_an_odd_file(odd_files, caplog):
    """An import would go on, but lose the rest of the file, and not say why."""
    caplog.set_level(logging.DEBUG, "portal.formats.files")
    faults = {}
    for path in odd_files:
        list(read_files([path.parent], ReadOptions(grids=builtin())))
        faults |= {
            place_of(each.exc_info[1]): str(path) for each in caplog.records if each.exc_info
        }
        caplog.clear()
    assert_none(faults)


def test_what_was_read_from_odd_files_is_stored_and_shown(
    odd_files, graticule, effort, request, tmp_path
):
    imported = graticule("import", odd_files[0].parent.parent, "--publish")
    found = json.loads(graticule("search", "--json").stdout)["numberMatched"]
    assert found > len(odd_files) / 10, imported.stderr
    for format in map(registry.get_format, WRITTEN):
        path = tmp_path / f"{format.name}{format.suffixes[0]}"
        assert graticule("export", path, "--format", format.name).exit_code == 0
    if effort > 1:
        client = request.getfixturevalue("client")
        pages = [f"/entries/{n}{end}" for n in range(1, found, 4) for end in ("", "/cite")]
        pages += [f"/search?sort=title&page={n}" for n in range(1, found // 20 + 1)]
        pages += OTHER_VIEWS.split()
        assert [page for page in pages if client.get(page, buffered=True).status_code >= 500] == []


def test_an_odd_template_is_read_or_refused(some_twists, tmp_path):
    faults = {}
    for changes in some_twists:
        (path := tmp_path / "cores.mtf").write_bytes(_twisted(CORES_MTF.encode(), changes, "file"))
        try:
            read_mtf(Source.of(path))
        except OURS:
            pass
        except Exception as error:
            faults.setdefault(place_of(error), path.read_bytes())
    assert_none(faults)
