"""CSW 2.0.2, with every answer checked against the standard's schemas."""

import pytest
from lxml import etree

from tests.support.protocols import ITEMS, number, schema

ISO = "http://www.isotc211.org/2005/gmd"
NAMES = 'xmlns="http://www.opengis.net/ogc" xmlns:gml="http://www.opengis.net/gml"'
RECORDS = {"request": "GetRecords", "resultType": "results", "maxRecords": 100}


def valid(answer):
    root = etree.fromstring(answer.data)
    schema("ows" if root.tag.endswith("ExceptionReport") else "csw").assertValid(root)
    return root


def get(public, **parameters):
    return valid(
        public.get("/csw", query_string={"service": "CSW", "version": "2.0.2"} | parameters)
    )


def post(public, test):
    body = f"""<c:GetRecords xmlns:c="http://www.opengis.net/cat/csw/2.0.2" service="CSW"
        version="2.0.2" resultType="results" maxRecords="100"><c:Query typeNames="c:Record">
        <c:Constraint version="1.1.0"><Filter {NAMES}>{test}</Filter></c:Constraint>
        </c:Query></c:GetRecords>"""
    return valid(public.post("/csw", data=body, content_type="application/x-www-form-urlencoded"))


def numbers(root):
    assert root.findtext(".//{*}ExceptionText") is None
    return sorted(number(each.text) for each in root.iterfind(".//{*}identifier"))


def compare(operator, name, value, attributes=""):
    inside = f"<PropertyName>{name}</PropertyName><Literal>{value}</Literal>"
    return f"<PropertyIs{operator} {attributes}>{inside}</PropertyIs{operator}>"


def box(crs, lower, upper):
    corners = (
        f"<gml:lowerCorner>{lower}</gml:lowerCorner><gml:upperCorner>{upper}</gml:upperCorner>"
    )
    return f'<BBOX><gml:Envelope srsName="{crs}">{corners}</gml:Envelope></BBOX>'


@pytest.mark.parametrize(
    ("parameters", "holds"),
    [
        ({"request": "GetCapabilities"}, "Filter_Capabilities"),
        ({"request": "GetCapabilities", "sections": "ServiceProvider"}, "ProviderName"),
        ({"request": "DescribeRecord", "typeName": "csw:Record"}, "SchemaComponent"),
        ({"request": "GetDomain", "ParameterName": "GetRecords.resultType"}, "Value"),
        ({"request": "GetDomain", "PropertyName": "dc:subject,dc:title"}, "Value"),
        ({"request": "GetRecords"}, "SearchResults"),
        (RECORDS | {"resultType": "validate"}, "EchoedRequest"),
        (RECORDS | {"ElementSetName": "brief"}, "BriefRecord"),
        (RECORDS | {"SortBy": "dct:modified:D,dc:title:A"}, "SummaryRecord"),
        (RECORDS | {"SortBy": "dc:title:DESC", "outputSchema": "csw:Record"}, "SummaryRecord"),
        (RECORDS | {"ElementSetName": "full"}, "Record"),
        (RECORDS | {"ElementName": "dc:creator"}, "creator"),
        ({"request": "GetRecordById", "id": "1,http://localhost/entries/2"}, "SummaryRecord"),
    ],
)
def test_each_operation_answers_validly(public, parameters, holds):
    assert get(public, **parameters).find(f".//{{*}}{holds}") is not None


@pytest.mark.parametrize("size", ["brief", "full"])
def test_iso_records_are_valid(public, scattered, size):
    answer = public.get(
        "/csw", query_string=RECORDS | {"outputSchema": ISO, "elementsetname": size}
    )
    records = etree.fromstring(answer.data).find("{*}SearchResults")
    assert len(records) == len(scattered)
    for record in records:
        schema("iso").assertValid(record)


def test_only_what_is_public_is_told(public, scattered):
    assert numbers(get(public, request="GetRecordById", id="2,3,13,99999999999")) == [2]
    titles = get(public, request="GetDomain", PropertyName="dc:title").iterfind(".//{*}Value")
    assert {each.text for each in titles} == {entry.record.title for entry in scattered}


RING = "<gml:exterior><gml:LinearRing><gml:posList>{}</gml:posList></gml:LinearRing></gml:exterior>"


@pytest.mark.parametrize(
    "test",
    [
        box("urn:ogc:def:crs:EPSG::4326", "-20.9 138.1", "-20.1 139.4"),
        box("EPSG:4326", "-20.9 138.1", "-20.1 139.4"),
        box("", "-20.9 138.1", "-20.1 139.4"),
        box("", "138.1 -20.9", "139.4 -20.1"),
        box("urn:ogc:def:crs:OGC:1.3:CRS84", "138.1 -20.9", "139.4 -20.1"),
        box("http://www.opengis.net/gml/srs/epsg.xml#4326", "138.1 -20.9", "139.4 -20.1"),
        box("urn:ogc:def:crs:EPSG::4283", "-20.9 138.1", "-20.1 139.4"),
        box("EPSG:3857", "15373222 -2379958", "15517937 -2284881"),
        "<Intersects><PropertyName>ows:BoundingBox</PropertyName><gml:Polygon>"
        + RING.format("-20.9 138.1 -20.9 139.4 -20.1 139.4 -20.1 138.1 -20.9 138.1")
        + "</gml:Polygon></Intersects>",
    ],
)
def test_axes_are_in_the_order_that_the_name_demands(public, test):
    expected = public.get(f"{ITEMS}?bbox=138.1,-20.9,139.4,-20.1&limit=100").json["features"]
    assert numbers(post(public, test)) == sorted(each["id"] for each in expected) != []


def test_a_distance_from_a_point(public, catalog):
    point = '<gml:Point srsName="CRS:84"><gml:pos>139 -20.5</gml:pos></gml:Point>'
    parts = (
        f'<PropertyName>ows:BoundingBox</PropertyName>{point}<Distance units="m">90000</Distance>'
    )
    expected = catalog.search(point="139,-20.5", distance=90, relation="intersects").entries
    assert numbers(post(public, f"<DWithin>{parts}</DWithin>")) == sorted(e.catno for e in expected)


STARS = 'wildCard="*" singleChar="?" escapeChar="!"'


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        (f"<Not>{compare('EqualTo', 'dc:date', 1975)}</Not>", lambda e: e.record.year != 1975),
        (compare("Like", "apiso:Title", "c?pper*", STARS), lambda e: e.record.title[0] == "C"),
        (compare("Like", "AnyText", "*gold*", STARS), lambda e: e.record.title[0] == "G"),
        (compare("Like", "csw:AnyText", "%"), lambda e: True),
        (compare("EqualTo", "dc:type", "map", 'matchCase="true"'), lambda e: False),
        (compare("GreaterThanOrEqualTo", "Modified", "2001-01-01"), lambda e: True),
        (compare("EqualTo", "dc:identifier", "http://localhost/entries/2"), lambda e: e.catno == 2),
        ('<FeatureId fid="1"/><FeatureId fid="3"/>', lambda e: e.catno == 1),
    ],
)
def test_filters(public, scattered, test, expected):
    assert numbers(post(public, test)) == [entry.catno for entry in scattered if expected(entry)]


def test_constraints_in_an_address(public, scattered):
    maps = [entry.catno for entry in scattered if entry.record.type == "Map"]
    for language, text in {
        "CQL_TEXT": "dc:type like 'ma%' and dct:modified AFTER 2001-01-01T00:00:00Z",
        "FILTER": f"<Filter {NAMES}>{compare('EqualTo', 'dc:type', 'Map')}</Filter>",
    }.items():
        assert numbers(get(public, **RECORDS, constraintLanguage=language, constraint=text)) == maps


@pytest.mark.parametrize(
    ("parameters", "code", "locator"),
    [
        ({}, "MissingParameterValue", "request"),
        ({"request": "Harvest"}, "OperationNotSupported", "request"),
        ({"request": "GetRecordById"}, "MissingParameterValue", "Id"),
        ({"request": "GetCapabilities", "acceptVersions": "3.0.0"}, "Version", "AcceptVersions"),
        (RECORDS | {"version": "3.0.0"}, "InvalidParameterValue", "version"),
        (RECORDS | {"outputSchema": "marc"}, "InvalidParameterValue", "outputSchema"),
        (RECORDS | {"startPosition": "first"}, "InvalidParameterValue", "startPosition"),
        (RECORDS | {"sortBy": "dc:rights"}, "InvalidParameterValue", "SortBy"),
        (RECORDS | {"constraint": "a = 1"}, "MissingParameterValue", "CONSTRAINTLANGUAGE"),
        (RECORDS | {"typeNames": "a\0"}, "InvalidParameterValue", "typeNames"),
    ],
)
def test_a_bad_request_gets_an_exception_report(public, parameters, code, locator):
    [exception] = get(public, **parameters)
    assert exception.get("exceptionCode").startswith(code)
    assert exception.get("locator") == locator


BAD = {
    "not well-formed": "<And>",
    "does not hold": "<PropertyIsEqualTo/>",
    "Soundex is not supported": "<Soundex/>",
    "30 levels": "<Not>" * 100 + "</Not>" * 100,
    "operators; the limit": f"<Or>{compare('EqualTo', 'dc:type', 'Map') * 201}</Or>",
    "larger than 200,000": compare("EqualTo", "dc:title", "x" * 200_000),
    "puts latitude first": box("EPSG:4326", "138 -21", "139 -20"),
    "not known": box("Mars", "1 2", "3 4"),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_filter_gets_an_exception_report(public, cause):
    assert cause in post(public, BAD[cause]).findtext(".//{*}ExceptionText")


def test_an_iso_harvester_selects_by_what_iso_records_say(public):
    def harvested(constraint):
        asked = {"outputSchema": "csw:IsoRecord", "constraintLanguage": "CQL_TEXT"}
        answer = public.get("/csw", query_string=RECORDS | asked | {"constraint": constraint})
        return list(etree.fromstring(answer.data).find("{*}SearchResults"))

    def having(path, value):
        return {each.findtext("*/*") for each in every if each.findtext(path) == value}

    every = harvested("ParentIdentifier IS NULL")
    datasets = having("{*}hierarchyLevel/*", "dataset")
    maps = having("{*}hierarchyLevelName/*", "Map")
    assert maps < datasets
    for constraint, expected in {
        "dc:type = 'dataset' AND NOT ServiceType = 'view'": datasets,
        "Type <> 'dataset'": {each.findtext("*/*") for each in every} - datasets,
        "dc:type = 'Map' OR RevisionDate > '2001-01-01'": maps,
    }.items():
        assert {each.findtext("*/*") for each in harvested(constraint)} == expected, constraint


def test_soap_is_answered_in_soap(public):
    def sent(request):
        envelope = "http://www.w3.org/2003/05/soap-envelope"
        body = f'<Envelope xmlns="{envelope}"><Header/><Body>{request}</Body></Envelope>'
        answer = public.post("/csw", data=body, content_type="application/soap+xml")
        assert answer.mimetype == "application/soap+xml"
        return etree.fromstring(answer.data).find(f"{{{envelope}}}Body")[0]

    assert numbers(sent("<GetRecordById><Id>2</Id></GetRecordById>")) == [2]
    schema("ows").assertValid(sent("<GetRecordById/>").find("{*}Detail")[0])
