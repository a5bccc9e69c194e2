"""Good input that no page spells out: values for fields, and what programs and scripts send."""

import base64
import json

from tests.fuzzing.asking import ask_for
from tests.fuzzing.furnishing import POINT, SHAPE
from tests.support.accounts import PASSWORD

POLYGON = "POLYGON((138 -21,139.5 -21,139 -20,138 -21))"
FOOTPRINTS = [POLYGON, "SF54-01", "138,-21,139.5,-20", "20°30'S 139°15'E", json.dumps(POINT)]
CQL = [
    "title LIKE '%Isa%' AND (year BETWEEN 1980 AND 1990 OR NOT type IN ('Map', 'Report'))",
    f"S_INTERSECTS(geometry, {POLYGON}) OR S_WITHIN(geometry, BBOX(138,-21,140,-20))",
    "updated > TIMESTAMP('2001-02-03T04:05:06Z') AND scale <= 250000 AND id = 10",
    "T_INTERSECTS(updated, INTERVAL('1990-01-01', '..')) OR CASEI(title) = CASEI('isa')",
]
CQL_JSON = json.dumps(
    {
        "op": "and",
        "args": [
            {"op": "s_intersects", "args": [{"property": "geometry"}, POINT]},
            {"op": "in", "args": [{"property": "year"}, [1987, 1990]]},
            {"op": "like", "args": [{"property": "title"}, "%Isa%"]},
            {"op": ">", "args": [{"property": "updated"}, {"timestamp": "2001-02-03T04:05:06Z"}]},
        ],
    }
)
FILTER = """<Filter xmlns="http://www.opengis.net/ogc" xmlns:gml="http://www.opengis.net/gml"><Or>
<PropertyIsLike wildCard="%" singleChar="_" escapeChar="!"><PropertyName>AnyText</PropertyName>
<Literal>%Isa%</Literal></PropertyIsLike>
<PropertyIsGreaterThan><PropertyName>dct:modified</PropertyName><Literal>2001-02-03</Literal>
</PropertyIsGreaterThan>
<BBOX><PropertyName>ows:BoundingBox</PropertyName><gml:Envelope srsName="EPSG:4326">
<gml:lowerCorner>-21 138</gml:lowerCorner><gml:upperCorner>-20 140</gml:upperCorner>
</gml:Envelope></BBOX></Or></Filter>"""
STAC_SEARCH = """{"intersects": {"type": "Point", "coordinates": [139, -20.5]}, "limit": 2,
"filter": {"op": ">", "args": [{"property": "datetime"}, {"timestamp": "1900-01-01T00:00:00Z"}]},
"sortby": [{"field": "datetime", "direction": "desc"}], "collections": ["catalog"]}"""
GET_RECORDS = f"""<c:GetRecords xmlns:c="http://www.opengis.net/cat/csw/2.0.2" service="CSW"
version="2.0.2" resultType="results" maxRecords="10" startPosition="1">
<c:Query typeNames="c:Record"><c:ElementSetName>full</c:ElementSetName>
<c:Constraint version="1.1.0">{FILTER}</c:Constraint></c:Query></c:GetRecords>"""
RECORD = json.dumps(
    json.loads(SHAPE)
    | {
        "time": {"interval": ["1998-03-01", ".."]},
        "links": [{"href": "https://survey.example/a.pdf", "rel": "enclosure", "title": "A"}],
        "properties": {
            "title": "A bore",
            "type": "Map",
            "year": 1987,
            "scale": 250_000,
            "price": "12.50",
            "released": "1998-06-30",
            "keywords": ["core"],
            "themes": [{"concepts": [{"id": "Geology"}]}],
            "contacts": [{"name": "Blake, D.", "roles": ["author"]}],
        },
    }
)
DEPOSIT = json.dumps(
    {"title": "Assays", "creators": ["Reed, A."], "footprint": "SF54-01", "embargo": ""}
    | {"period_start": "1998-03-01", "keywords": ["core"], "password": "gneiss and schist"}
)
_VALUES = {
    "q term title prefix": ["isa", '"mount isa" OR geol* -gold', "zq*", "Mount Isa 1980-1990"],
    "status": ["draft", "withdrawn", "deleted", "published"],
    "sheet sheet_id": ["SF54-01", "Mount Isa", "au-100k:6756"],
    "bbox view": ["138,-21,139.5,-20", "175,50,-175,54"],
    "west east": ["138°30'E"],
    "south north": ["-20.5"],
    "point": ["139,-20.5"],
    "polygon hole": [POLYGON],
    "text footprint": FOOTPRINTS,
    "crs": ["EPSG:28354", "EPSG:4283"],
    "year first last first_year last_year": ["2021", "1980-1990"],
    "scale": ["1:250 000", "1:100k-1:250k"],
    "released period datetime": ["1998-06", "1997/2004-02-03"],
    "period_start period_end embargo from until start end since": ["1998-03-01"],
    "author person": ["Adler, A*", "1"],
    "password password_again current_password": [PASSWORD],
    "into": ["2"],
    "email": ["someone@survey.example"],
    "url links.url": ["http://catalogue.invalid/csw"],
    "price tax": ["12.50"],
    "filter": CQL,
    "next": ["/search?q=isa"],
    "format": ["csv", "geojson", "xlsx", "gpkg", "kml", "bibtex", "html"],
}
VALUES = {name: values for names, values in _VALUES.items() for name in names.split()}

_ITEMS, _CSW = "/api/collections/catalog/items", "/csw?service=CSW&version=2.0.2&request="
_READS = f"""
/search?q=isa&sheet=SF54-01 /search?point=139,-20.5&distance=50 /search/places?q=isa
/search/authors?q=ad /search/elsewhere?q=isa /map/panel?sheet=SF54-01 /export?format=csv&q=isa
/map/sheets?series=au-250k&view=137,-22,141,-19 /coverage?series=au-250k&q=isa
/map/density?view=137,-22,141,-19&zoom=6&q=isa /map/panel?sheet=SF54-01&wider=1
/embed/list.html?q=isa /embed/list.json?q=isa /embed/frame?q=isa /bibliography?q=isa
/language?to=de&next=/search /staff/entries/suggest?field=source&q=te /sitemap-pages-0.xml
/staff/entries/{{catno}}/merge?other={{twin}} /staff/people/1/merge?into=2
/staff/people/1 /staff/people/1/split /staff/units/1 /staff/tables/themes/merge
/mif/templates/own.mtf
/staff/evaluation/set?name=Trials&first=2021&last=2022 /deposits/1/mif/own
/staff/evaluation/queries/1?first=2021&last=2022 /sheets/au-250k/SF54-01
/api/collections/au-250k /api/collections/catalog/queryables /api/collections/au-250k/items?limit=2
/api/collections/au-250k/items/SF54-01 {_ITEMS}?q=isa&facets=theme&sortby=-title {_ITEMS}/{{catno}}
/api/archive/{{name}} /api/archive/{{name}}/datacite.json /api/archive/{{name}}/bundle.zip
/api/archive/{{name}}/files/assays.csv /api/mirror/datasets/{{dataset}}
/api/mirror/files/{{checksum}} /archive/{{name}} /archive/{{locked}}
{_CSW}GetRecords&resultType=results&maxRecords=5&startPosition=1&sortBy=dc:title:A
{_CSW}GetRecordById&id={{catno}}&outputSchema=http://www.isotc211.org/2005/gmd
{_CSW}GetDomain&propertyName=dc:subject,dc:title {_CSW}GetCapabilities&sections=All
/stac/search?datetime=1900-01-01T00:00:00Z/..&sortby=-datetime&collections=catalog&bbox=0,-80,170,0
/stac/collections/catalog/items?limit=2 /stac/collections/catalog/items/{{catno}}
/oai?verb=ListRecords&metadataPrefix=oai_dc&from=2001-02-03&until=2101-02-03 /oai?verb=ListSets
/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:localhost:{{catno}}
"""


def unlinked(site, known):
    def ask(method, address, body=None, **parts):
        asked = ask_for(site.app, method, address)
        for where, pairs in parts.items():
            asked = asked.plus(where, pairs.items())
        return asked.plus("body", [("", body)]) if body else asked

    catno, name = known["catno"][0], known["name"][1]
    said = {"catno": catno, "twin": known["catno"][4], "checksum": known["checksum"][0]}
    said |= {"name": name, "dataset": name.rpartition("_")[0], "locked": known["name"][2]}
    yield from (ask("GET", address) for address in _READS.format(**said).split())
    yield from (ask("GET", _ITEMS, query={"filter": each}) for each in CQL)
    yield ask("GET", _ITEMS, query={"filter": CQL_JSON, "filter-lang": "cql2-json"})
    yield ask("POST", "/csw", GET_RECORDS)
    yield ask("POST", "/oai", form={"verb": "ListIdentifiers", "metadataPrefix": "oai_dc"})
    yield ask("POST", "/login", form={"name": "staff", "password": PASSWORD, "next": "/staff"})
    yield ask("POST", "/staff/people/1/split", form={"name": "Adler, Al", "key": "adler a"})
    as_json = {"Content-Type": "application/json"}
    yield ask("POST", "/stac/search", STAC_SEARCH, header=as_json)
    yield ask("POST", _ITEMS, RECORD, header=as_json)
    yield ask("PUT", f"{_ITEMS}/{known['catno'][1]}", RECORD, header=as_json | {"If-Match": "*"})
    yield ask("DELETE", f"{_ITEMS}/{catno}", header={"If-Match": "*"})
    yield ask("POST", "/api/deposits", DEPOSIT)
    yield ask("PATCH", "/api/deposits/1", DEPOSIT)
    yield ask("DELETE", "/api/deposits/1/files/assays.csv")
    yield ask("POST", "/staff/entries/check", form={"title": "Mount Isa geology"})
    for act in ("read", "describe", "repair"):
        yield from (ask("POST", f"/footprint/{act}", form={"text": each}) for each in FOOTPRINTS)
    yield ask("POST", "/footprint/cut", form={"text": "137,-22,141,-19", "hole": POLYGON})
    yield ask("POST", "/footprint/sheets", form={"title": "Mount Isa", "scale": "1:250000"})
    yield ask("POST", "/footprint/file", file={"file": SHAPE.encode()}, filename={"file": "a.json"})
    for start in ("/deposits/1/uploads", "/api/deposits/1/uploads"):
        tus = {"Tus-Resumable": "1.0.0"}
        named = f"filename {base64.b64encode(start[:4].encode()[1:]).decode()}"
        yield (
            begin := ask(
                "POST", start, header=tus | {"Upload-Length": "9", "Upload-Metadata": named}
            )
        )
        upload = site.send(begin).location
        going_on = {"Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
        yield ask("PATCH", upload, "123456789", header=tus | going_on)
        yield ask("DELETE", upload, header=tus)
