"""XML records: their extents, their wrappers, and the guards of the parser."""

import pytest
import shapely

from portal.formats import xml
from portal.formats.reading import UnreadableError
from spatial.rectangle import Rectangle
from tests.support.records import found_in, readings_in

DC = 'xmlns:dc="http://purl.org/dc/elements/1.1/"'


def iso(*areas, title="A map"):
    return f"""<MD_Metadata xmlns="http://www.isotc211.org/2005/gmd">
      <identificationInfo><MD_DataIdentification>
      <citation><CI_Citation><title><CharacterString>{title}</CharacterString></title></CI_Citation>
      </citation><extent><EX_Extent>
      {"".join(f"<geographicElement>{area}</geographicElement>" for area in areas)}
      </EX_Extent></extent></MD_DataIdentification></identificationInfo></MD_Metadata>"""


def box(west, south, east, north, included="true"):
    edges = {"westBoundLongitude": west, "eastBoundLongitude": east}
    edges |= {"southBoundLatitude": south, "northBoundLatitude": north}
    said = "".join(f"<{name}><Decimal>{value}</Decimal></{name}>" for name, value in edges.items())
    kind = f"<extentTypeCode><Boolean>{included}</Boolean></extentTypeCode>"
    return f"<EX_GeographicBoundingBox>{kind}{said}</EX_GeographicBoundingBox>"


def polygon(positions, system="", included="1"):
    return f"""<EX_BoundingPolygon><extentTypeCode><Boolean>{included}</Boolean></extentTypeCode>
      <polygon><MultiSurface srsName="{system}"><surfaceMember><Polygon><exterior><LinearRing>
      <posList>{positions}</posList></LinearRing></exterior></Polygon></surfaceMember>
      </MultiSurface></polygon></EX_BoundingPolygon>"""


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "a.xml").write_text(text, encoding)
        return tmp_path / "a.xml"

    return saved


def test_every_area_counts_but_the_empty_and_the_excluded(saved):
    areas = [box(138, -21, 139, -20), box(172, 51, -170, 53), polygon("1 1 3 1 2 3 1 1")]
    ignored = [box(0, 9, 9, 19, "false"), box("", "", "", ""), polygon("")]
    (reading,) = readings_in(saved(iso(*areas, *ignored, polygon("5 5 6 5 6 6 5 5", included=0))))
    rectangles = [str(part.rectangle) for part in reading.record.footprint.counted]
    assert rectangles == ["138,-21,139,-20", "172,51,-170,53", "1,1,3,3"]
    assert reading.warnings == ["a shape lies outside the record's own box; both were kept"]


def test_the_gap_between_two_outlines_is_not_filled_by_their_box(saved):
    outlines = polygon("1 1 2 1 2 2 1 2 1 1"), polygon("5 1 6 1 6 2 5 2 5 1")
    (reading,) = readings_in(saved(iso(box(1, 1, 6, 2), *outlines)))
    assert reading.record.footprint.geometry.area == 2


@pytest.mark.parametrize(
    ("positions", "system", "warnings"),
    [
        ("20 60 22 60 21 62 20 60", "", 0),
        ("20,60,0 22,60,0 21,62,0 20,60,0", "EPSG:4326", 0),
        ("20 60 22 60 21 62 20 60", "http://www.opengis.net/def/crs/OGC/1.3/CRS84", 0),
        ("60 20 60 22 62 21 60 20", "urn:ogc:def:crs:EPSG::4326", 0),
        ("60 20 60 22 62 21 60 20", "http://www.opengis.net/def/crs/EPSG/0/4258", 0),
        ("60 20 60 22 62 21 60 20", "EPSG:4326", 1),
    ],
)
def test_the_order_of_axes(positions, system, warnings, saved):
    (reading,) = readings_in(saved(iso(box(20, 60, 22, 62), polygon(positions, system))))
    triangle = shapely.Polygon([(20, 60), (22, 60), (21, 62)])
    assert reading.record.footprint.geometry.symmetric_difference(triangle).area < 1e-6
    assert len(reading.warnings) == warnings


def test_a_projected_outline_is_transformed_and_an_unknown_system_named(saved):
    corners = "500000 6000000 510000 6000000 505000 6010000 500000 6000000"
    (reading,) = readings_in(saved(iso(polygon(corners, "EPSG:28355"), polygon(corners, "x"))))
    (part,) = reading.record.footprint.parts
    assert (part.crs, part.rectangle.west) == ("EPSG:28355", pytest.approx(147))
    assert "not a known coordinate system" in reading.warnings[0]


def test_an_fgdc_g_ring_with_a_hole(saved):
    (reading,) = readings_in(
        saved("""<!DOCTYPE metadata SYSTEM "absent.dtd"><metadata><idinfo>
        <citation><citeinfo><title>A</title></citeinfo></citation><spdom><dsgpoly>
        <dsgpolyo><gring>0 0, 4 0, 4 4, 0 4</gring></dsgpolyo>
        <dsgpolyx><gring>1 1, 2 1, 2 2, 1 2</gring></dsgpolyx>
        </dsgpoly></spdom></idinfo></metadata>""")
    )
    assert reading.record.footprint.geometry.area == 15


def test_an_oai_answer_with_a_deleted_record(saved):
    def record(number):
        return f"""<record><header><identifier>oai:survey:{number}</identifier></header><metadata>
          <dc {DC}><dc:title>Map {number}</dc:title><dc:creator>Ann Lee</dc:creator>
          <dc:coverage>name=Isa; westlimit=138; southlimit=-21; eastlimit=139; northlimit=-20
          </dc:coverage></dc></metadata></record>"""

    deleted = '<record><header status="deleted"><identifier>x</identifier></header></record>'
    found = readings_in(
        saved(f"<OAI-PMH><ListRecords>{record(1)}{deleted}{record(2)}</ListRecords></OAI-PMH>")
    )
    assert [each.key for each in found] == ["oai:survey:1", "oai:survey:2"]
    assert (found[1].record.places, found[1].record.authors[0].name) == (("Isa",), "Lee, Ann")
    assert found[1].record.footprint.rectangle == Rectangle(138, -21, 139, -20)


@pytest.mark.parametrize("slip", ["R & D", "R&nbsp;D", "R <b> D"])
def test_a_csw_answer_that_breaks_off_keeps_what_came_before(slip, saved):
    text = f"<GetRecordsResponse><SearchResults>{iso()}{iso(title='B')}{iso(title=slip)}"
    first, second, lost = found_in(saved(text))
    assert (first.record.title, second.record.title, lost.place) == ("A map", "B", "after record 2")
    assert "not well-formed XML" in lost.reason
    assert "line 13" in lost.reason


def test_a_declared_encoding_is_honoured(saved):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + iso(title="Łódź")
    assert readings_in(saved(text, "iso8859-2"))[0].record.title == "Łódź"


@pytest.mark.parametrize("definition", ['"inside"', 'SYSTEM "{secret}"'])
def test_entities_are_never_resolved(definition, saved, tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("inside")
    text = f"<!DOCTYPE a [<!ENTITY e {definition.format(secret=secret)}>]>{iso(title='&e;')}"
    (found,) = found_in(saved(text))
    assert "never resolved" in found.reason
    (found,) = found_in(saved(f"<!--{' ' * 70_000}-->{text}"), format="iso19139")
    assert "never resolved" in found.reason
    with pytest.raises(UnreadableError, match="never resolved"):
        xml.parse(text.encode())


def test_an_outside_dtd_is_not_read(saved, tmp_path):
    (tmp_path / "a.dtd").write_text('<!ENTITY e "inside">')
    found = found_in(saved(f'<!DOCTYPE a SYSTEM "{tmp_path}/a.dtd">{iso(title="A &e;")}'))
    assert found[0].record.title == "A &e;"


def test_deep_nesting_is_refused(saved):
    (found,) = found_in(saved(iso("<a>" * 300 + "</a>" * 300)))
    assert "depth" in found.reason


def test_an_fgdc_record_keeps_its_box_beside_a_bad_ring_and_the_start_of_an_open_period(saved):
    edges = "<westbc>1</westbc><eastbc>2</eastbc><northbc>4</northbc><southbc>3</southbc>"
    (reading,) = readings_in(
        saved(
            "<metadata><idinfo><citation><citeinfo><title>A</title></citeinfo></citation>"
            "<timeperd><caldate>1974-Present</caldate></timeperd>"
            f"<spdom><bounding>{edges}</bounding><dsgpoly><dsgpolyo><gring>I,2</gring></dsgpolyo>"
            "</dsgpoly></spdom></idinfo></metadata>"
        )
    )
    record = reading.record
    assert record.footprint.rectangle == Rectangle(1, 3, 2, 4)
    assert (record.period_start.year, record.period_end) == (1974, None)
    assert [each.partition(":")[0] for each in reading.warnings] == ["a polygon was left out"]
