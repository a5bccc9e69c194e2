"""stac-fastapi-pgstac, loaded by pypgstac."""

import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import quote

import orjson
import shapely

from benchmarks.compare.bench import WORKERS
from benchmarks.compare.client import Client, Request
from benchmarks.compare.corpus import written
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import HOST, Command, Cost, run
from benchmarks.compare.questions import PAGE, Question
from benchmarks.compare.systems.base import Peer, UnansweredError
from portal.core.db.cluster import PORT, ROLE

# Each collection is a partition, which its docs would keep to a few hundred thousand rows.
COLLECTION = 250_000
LONGEST_PAGE = 10_000
# Searching items by words is an extension that the stock application leaves out.
APP = """
from stac_fastapi.pgstac.app import instantiate_api
from stac_fastapi.pgstac.extensions import FreeTextExtension
from stac_fastapi.pgstac.models.extensions import Extensions

app = instantiate_api(extensions=Extensions(search_map={"free_text": FreeTextExtension()})).app
"""
SETTINGS = [
    "UPDATE pgstac.pgstac_settings SET value = 'on' WHERE name = 'context'",
    # Or a count, once made, would be given again for a day, whatever has changed.
    "UPDATE pgstac.pgstac_settings SET value = '0 seconds' WHERE name = 'context_stats_ttl'",
]
INDEXES = [
    """INSERT INTO pgstac.queryables (name, property_wrapper, property_index_type)
    VALUES ('authors', 'to_text_array', 'GIN')""",
    # The very expression that its search uses.
    """CREATE INDEX ON pgstac.items USING gin ((
        to_tsvector('english', content->'properties'->>'description') ||
        to_tsvector('english', coalesce(content->'properties'->>'title', '')) ||
        to_tsvector('english', coalesce(content->'properties'->>'keywords', ''))))""",
]


class Pgstac(Peer):
    name = "pgstac"
    package = "stac-fastapi-pgstac"

    def prepare(self) -> None:
        self._items(self.timed_records())

    def load(self, database: str, records: int) -> Figure:
        self._pypgstac(database, "migrate")
        path = f"ALTER DATABASE {database} SET search_path TO pgstac, public"
        self.bench.sql(database, path, *SETTINGS)
        collections = written(self.bench.folder / f"stac-{records}.ndjson", _collections(records))
        self._pypgstac(database, "load", "collections", collections)
        cost = self._pypgstac(database, "load", "items", self._items(records), "--method=insert")
        started = time.perf_counter()
        self.bench.sql(database, *INDEXES)
        indexing = time.perf_counter() - started
        return asdict(cost) | {"seconds": cost.seconds + indexing, "bare_seconds": cost.seconds}

    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        (self.bench.folder / "stac_app.py").write_text(APP)
        variables = {
            "PGHOST": quote(str(self.bench.cluster.socket_folder), safe=""),
            "PGPORT": str(PORT),
            "PGUSER": ROLE,
            "PGPASSWORD": "",
            "PGDATABASE": database,
            "ENABLE_DIRECT_RESPONSE": "true",
        }
        options = [f"--host={HOST}", f"--port={self.port}", f"--workers={WORKERS}"]
        return [self.bin / "uvicorn", *options, "--no-access-log", "stac_app:app"], variables

    def request(self, question: Question) -> Request:
        self.require_page(question)
        if question.offset:
            raise UnansweredError
        return _search(question, limit=PAGE)

    def identifiers(self, client: Client, question: Question) -> set[str]:
        found: set[str] = set()
        page: dict[str, Any] = {"limit": LONGEST_PAGE, "fields": {"include": ["id"]}}
        while True:
            answer = orjson.loads(client.send(_search(question, **page))[0])
            found.update(feature["id"] for feature in answer["features"])
            if not (later := [link for link in answer["links"] if link["rel"] == "next"]):
                return found
            page["token"] = later[0]["body"]["token"]

    def _pypgstac(self, database: str, *arguments: str | Path) -> Cost:
        return run([self.bin / "pypgstac", *arguments, f"--dsn={self.bench.cluster.url(database)}"])

    def _items(self, records: int) -> Path:
        return written(self.bench.folder / f"stac-items-{records}.ndjson", self._lines(records))

    def _lines(self, records: int) -> Iterator[bytes]:
        for number, item in enumerate(self.bench.corpus.items(records)):
            # It takes no item without a place or a time.
            shape = item.geometry or shapely.Point(0, -90)
            properties = {
                "datetime": f"{item.year or 1900:04}-01-01T00:00:00Z",
                "title": item.title,
                "description": item.description,
                # So that its words include the authors, as the others' do.
                "keywords": item.keywords + item.authors,
                "authors": item.authors,
                "kind": item.type,
            }
            feature = {
                "type": "Feature",
                "stac_version": "1.0.0",
                "id": item.id,
                "collection": f"part-{number // COLLECTION}",
                "geometry": orjson.Fragment(shapely.to_geojson(shape)),
                "bbox": shape.bounds,
                "properties": properties,
                "assets": {},
                "links": [],
            }
            yield orjson.dumps(feature) + b"\n"


def _collections(records: int) -> Iterator[bytes]:
    for first in range(0, records, COLLECTION):
        collection = {
            "type": "Collection",
            "stac_version": "1.0.0",
            "id": f"part-{first // COLLECTION}",
            "description": "Benchmark",
            "license": "other",
            "extent": {
                "spatial": {"bbox": [[-180, -90, 180, 90]]},
                "temporal": {"interval": [[None, None]]},
            },
            "links": [],
        }
        yield orjson.dumps(collection) + b"\n"


def _search(question: Question, **search: Any) -> Request:
    if place := question.place:
        search["intersects"] = orjson.Fragment(shapely.to_geojson(place))
    if question.word:
        search["q"] = [question.word]
    if question.author:
        test = {"op": "a_contains", "args": [{"property": "authors"}, [question.author]]}
        search |= {"filter-lang": "cql2-json", "filter": test}
    return Request("/search", orjson.dumps(search), "application/json")
