"""pygeoapi's PostgreSQL provider. It has no loader, so its table is the plain COPY's."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson
import shapely

from benchmarks.compare.client import Client, Request
from benchmarks.compare.corpus import written
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import HOST, Command, run
from benchmarks.compare.questions import PAGE, Question
from benchmarks.compare.systems.base import Peer
from portal.core.db.cluster import PORT, ROLE

ITEMS = "/collections/catalog/items"
TABLE = """CREATE TABLE records (id text, title text, description text, keywords text,
    authors text, kind text, year integer, geom geometry(Geometry, 4326))"""
# The provider has no search by words, so they are matched by ILIKE, which trigrams speed up.
INDEXES = [
    "CREATE EXTENSION pg_trgm",
    """ALTER TABLE records ADD PRIMARY KEY (id), ADD words text GENERATED ALWAYS AS
    (title || ' ' || description || ' ' || keywords || ' ' || authors) STORED""",
    "CREATE INDEX ON records USING gin (words gin_trgm_ops)",
    "CREATE INDEX ON records USING gin (authors gin_trgm_ops)",
]
ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


class Pygeoapi(Peer):
    name = package = "pygeoapi"
    load_is_complete = False

    def prepare(self) -> None:
        self._rows(self.bench.corpus.count)

    def timed_records(self) -> int:
        return self.bench.corpus.count

    def load(self, database: str, records: int) -> Figure:
        """COPY and a GiST index, and nothing else: the floor for any loader."""
        self.bench.sql(database, "CREATE EXTENSION postgis", TABLE)
        with self._rows(records).open("rb") as rows, self.bench.connect(database) as connection:
            started = time.perf_counter()
            with connection.cursor().copy("COPY records FROM STDIN") as copy:
                while chunk := rows.read(2**17):
                    copy.write(chunk)
            connection.execute("CREATE INDEX ON records USING gist (geom)")
            return {"seconds": time.perf_counter() - started}

    def fill(self, database: str) -> None:
        super().fill(database)
        self.bench.sql(database, *INDEXES)

    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        file, openapi = self.bench.folder / "pygeoapi.yml", self.bench.folder / "openapi.yml"
        file.write_bytes(orjson.dumps(self._configuration(database)))
        variables = {"PYGEOAPI_CONFIG": str(file), "PYGEOAPI_OPENAPI": str(openapi)}
        generate: Command = ["openapi", "generate", file, "--output-file", openapi]
        run([self.bin / "pygeoapi", *generate], variables)
        return self.gunicorn("pygeoapi.flask_app:APP"), variables

    def request(self, question: Question) -> Request:
        self.require_page(question)
        return Request.get(ITEMS, _filters(question) | {"limit": PAGE, "offset": question.offset})

    def identifiers(self, client: Client, question: Question) -> set[str]:
        page = {"limit": self.bench.corpus.count, "properties": "year", "skipGeometry": "true"}
        body, _ = client.send(Request.get(ITEMS, _filters(question) | page))
        return {feature["id"] for feature in orjson.loads(body)["features"]}

    def _rows(self, records: int) -> Path:
        return written(self.bench.folder / f"rows-{records}.tsv", self._lines(records))

    def _lines(self, records: int) -> Iterator[bytes]:
        for item in self.bench.corpus.items(records):
            lists = ["; ".join(item.keywords), "; ".join(item.authors)]
            texts = [item.id, item.title, item.description, *lists, item.type]
            shape = f"SRID=4326;{item.geometry.wkb_hex}" if item.geometry else r"\N"
            cells = [*(text.translate(ESCAPES) for text in texts), str(item.year or r"\N"), shape]
            yield ("\t".join(cells) + "\n").encode()

    def _configuration(self, database: str) -> dict[str, Any]:
        url, host = f"http://{HOST}:{self.port}", str(self.bench.cluster.socket_folder)
        about = {"title": "Benchmark", "description": "Benchmark", "keywords": ["benchmark"]}
        provider = {
            "type": "feature",
            "name": "PostgreSQL",
            "data": {"host": host, "port": PORT, "dbname": database, "user": ROLE, "password": ""},
            "id_field": "id",
            "table": "records",
            "geom_field": "geom",
            "properties": ["title", "description", "keywords", "authors", "kind", "year"],
        }
        extents = {"spatial": {"bbox": [-180, -90, 180, 90]}}
        return {
            "server": {
                "bind": {"host": HOST, "port": self.port},
                "url": url,
                "mimetype": "application/json",
                "encoding": "utf-8",
                "languages": ["en-US"],
                "limits": {"default_items": PAGE, "max_items": self.bench.corpus.count},
                "map": {"url": url, "attribution": ""},
            },
            "logging": {"level": "ERROR"},
            "metadata": {
                "identification": about | {"url": url, "terms_of_service": url},
                "license": {"name": "None", "url": url},
                "provider": {"name": "Benchmark", "url": url},
                "contact": {"name": "Benchmark"},
            },
            "resources": {
                "catalog": about
                | {"type": "collection", "extents": extents, "providers": [provider]}
            },
        }


def _filters(question: Question) -> dict[str, object]:
    bbox, tests = "", []
    if place := question.place:
        if place.equals(place.envelope):
            bbox = ",".join(map(str, place.bounds))
        else:
            tests.append(f"INTERSECTS(geom, {shapely.to_wkt(place)})")
    if question.word:
        tests.append(f"words ILIKE '%{question.word}%'")
    if question.author:
        tests.append(f"authors LIKE '%{question.author}%'")
    return {"f": "json", "bbox": bbox, "filter": " AND ".join(tests)}
