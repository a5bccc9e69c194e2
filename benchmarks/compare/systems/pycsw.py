"""pycsw: CSW 2.0.2 over its PostGIS column and full-text index."""

import re
from dataclasses import asdict
from pathlib import Path
from xml.sax.saxutils import escape

import shapely
from lxml import etree

from benchmarks.compare.client import AnswerError, Client, Request
from benchmarks.compare.corpus import Item
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import HOST, BenchError, Command, run
from benchmarks.compare.questions import PAGE, Question
from benchmarks.compare.systems.base import Peer
from portal.core.text.cleaning import for_xml

TIMED_RECORDS = 5000
CSW = "http://www.opengis.net/cat/csw/2.0.2"
DC = "http://purl.org/dc/elements/1.1/"
CRS = "urn:x-ogc:def:crs:EPSG:6.11:4326"  # Latitude first.
CONFIGURATION = """
[server]
home={home}
url=http://{host}:{port}/
mimetype=application/xml; charset=UTF-8
encoding=UTF-8
language=en-US
maxrecords=1000000
[manager]
transactions=false
[metadata:main]
identification_title=Benchmark
[repository]
database={url}
table=records
"""
COLUMNS = """identifier, typename, schema, mdsource, insert_date, xml, anytext,
    type, title, abstract, keywords, creator, date, wkt_geometry"""
INDEXES = """SELECT indexdef FROM pg_indexes
    WHERE tablename = 'records' AND indexname <> 'records_pkey'"""


class Pycsw(Peer):
    name = package = "pycsw"

    def timed_records(self) -> int:
        return min(super().timed_records(), TIMED_RECORDS)

    def load(self, database: str, records: int) -> Figure:
        folder = self.bench.folder / f"pycsw-{records}"
        folder.mkdir(exist_ok=True)
        for number, item in enumerate(self.bench.corpus.items(records)):
            (folder / f"{number}.xml").write_text(_record(item), encoding="utf-8")
        self._set_up(database)
        cost = run([*self._admin(database, "load_records"), "-p", folder])
        # It logs a record that it cannot load, and carries on.
        if (loaded := self.bench.sql(database, "SELECT count(*) FROM records")[0]) != records:
            raise BenchError(f"pycsw loaded {loaded:,} of {records:,} records.")
        return asdict(cost)

    def fill(self, database: str) -> None:
        """The rows that its loader would write, through its triggers, and then its indexes."""
        self._set_up(database)
        indexes = self.bench.sql(database, INDEXES)
        self.bench.sql(database, *(f"DROP INDEX {each.split()[2]}" for each in indexes))
        with (
            self.bench.connect(database) as connection,
            connection.cursor().copy(f"COPY records ({COLUMNS}) FROM STDIN") as copy,
        ):
            for item in self.bench.corpus.items():
                copy.write_row(_row(item))
        self.bench.sql(database, *indexes)

    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        return self.gunicorn("pycsw.wsgi"), {"PYCSW_CONFIG": str(self._configuration(database))}

    def request(self, question: Question) -> Request:
        self.require_page(question)
        return _get_records(question, PAGE, "full")

    def count(self, body: bytes) -> int:
        if not (found := re.search(rb'numberOfRecordsMatched="(\d+)"', body)):
            raise AnswerError(body[-300:].decode(errors="replace"))
        return int(found[1])

    def identifiers(self, client: Client, question: Question) -> set[str]:
        body, _ = client.send(_get_records(question, self.bench.corpus.count, "brief"))
        self.count(body)
        return {each.text or "" for each in etree.fromstring(body).iter(f"{{{DC}}}identifier")}

    def _set_up(self, database: str) -> None:
        self.bench.sql(database, "CREATE EXTENSION postgis")
        run(self._admin(database, "setup_db"))
        # These B-trees refuse a record with a long abstract or many keywords.
        self.bench.sql(database, "DROP INDEX ix_records_abstract, ix_records_keywords")

    def _admin(self, database: str, action: str) -> Command:
        return [self.bin / "pycsw-admin.py", "-c", action, "-f", self._configuration(database)]

    def _configuration(self, database: str) -> Path:
        url = self.bench.cluster.url(database).replace("%", "%%")
        file = self.bench.folder / f"{database}.cfg"
        file.write_text(CONFIGURATION.format(home=file.parent, host=HOST, port=self.port, url=url))
        return file


def _record(item: Item) -> str:
    fields = [
        ("dc:identifier", item.id),
        ("dc:title", item.title),
        ("dc:type", item.type),
        *(("dc:subject", each) for each in item.keywords),
        # It keeps only the first of several creators.
        ("dc:creator", "; ".join(item.authors)),
        ("dct:abstract", item.description),
        ("dc:date", str(item.year or "")),
    ]
    body = "".join(f"<{tag}>{escape(for_xml(text))}</{tag}>" for tag, text in fields if text)
    if item.geometry:
        west, south, east, north = item.geometry.bounds
        body += (
            f'<ows:BoundingBox crs="{CRS}"><ows:LowerCorner>{south} {west}</ows:LowerCorner>'
            f"<ows:UpperCorner>{north} {east}</ows:UpperCorner></ows:BoundingBox>"
        )
    return (
        f'<csw:Record xmlns:csw="{CSW}" xmlns:dc="{DC}" xmlns:dct="http://purl.org/dc/terms/" '
        f'xmlns:ows="http://www.opengis.net/ows">{body}</csw:Record>'
    )


def _row(item: Item) -> list[object]:
    return [
        *(item.id, "csw:Record", CSW, "local", "2000-01-01T00:00:00Z", _record(item)),
        f"{item.id} {item.type} {item.words} {item.year or ''}",
        *(item.type, item.title, item.description, ",".join(item.keywords)),
        *("; ".join(item.authors), item.year),
        shapely.box(*item.geometry.bounds).wkt if item.geometry else None,
    ]


def _get_records(question: Question, limit: int, elements: str) -> Request:
    tests = []
    if place := question.place:
        tests.append(_joined("Or", [_intersects(part) for part in shapely.get_parts(place)]))
    if question.word:
        tests.append(_like("csw:AnyText", question.word))
    if question.author:
        tests.append(_like("dc:creator", f"%{question.author}%"))
    constraint = f"<Filter>{_joined('And', tests)}</Filter>"
    constraint = f'<csw:Constraint version="1.1.0">{constraint}</csw:Constraint>' if tests else ""
    body = f"""<csw:GetRecords xmlns:csw="{CSW}" xmlns="http://www.opengis.net/ogc"
        xmlns:gml="http://www.opengis.net/gml" service="CSW" version="2.0.2" resultType="results"
        startPosition="{question.offset + 1}" maxRecords="{limit}">
        <csw:Query typeNames="csw:Record"><csw:ElementSetName>{elements}</csw:ElementSetName>
        {constraint}</csw:Query></csw:GetRecords>"""
    return Request("/", body.encode(), "application/xml")


def _joined(operator: str, tests: list[str]) -> str:
    return f"<{operator}>{''.join(tests)}</{operator}>" if len(tests) > 1 else "".join(tests)


def _intersects(polygon: shapely.Polygon) -> str:
    positions = " ".join(f"{y} {x}" for x, y in polygon.exterior.coords)
    return f"""<Intersects><PropertyName>ows:BoundingBox</PropertyName>
        <gml:Polygon srsName="{CRS}"><gml:exterior><gml:LinearRing>
        <gml:posList>{positions}</gml:posList>
        </gml:LinearRing></gml:exterior></gml:Polygon></Intersects>"""


def _like(name: str, text: str) -> str:
    return f"""<PropertyIsLike wildCard="%" singleChar="_" escapeChar="!">
        <PropertyName>{name}</PropertyName><Literal>{escape(text)}</Literal></PropertyIsLike>"""
