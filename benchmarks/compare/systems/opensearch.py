"""OpenSearch, which stands for Lucene: GeoNetwork and GeoBlacklight search with that."""

import itertools
import os
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson
import shapely
from shapely.geometry.base import BaseGeometry

from benchmarks.compare.bench import WORKERS
from benchmarks.compare.client import AnswerError, Client, Request
from benchmarks.compare.corpus import written
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import HOST, Command, server
from benchmarks.compare.questions import PAGE, Question
from benchmarks.compare.systems.base import System, UnansweredError
from portal.core.db.programs import install_once

VERSION = "3.5.0"
# It refuses to run as root.
ACCOUNT = "nobody" if os.geteuid() == 0 else None
INDEX = "/catalog"
BULK = 5000
PATIENCE_SECONDS = 3600
FACETS = {"type": "type", "theme": "keywords.exact", "decade": "decade"}
SEARCHED = ["title^3", "keywords^2", "authors^2", "description"]

_TEXT = {"type": "text", "analyzer": "english"}
_TERMS = _TEXT | {"fields": {"exact": {"type": "keyword", "ignore_above": 250}}}
MAPPING = {
    "title": _TEXT,
    "description": _TEXT,
    "keywords": _TERMS,
    "authors": _TERMS,
    "type": {"type": "keyword"},
    "decade": {"type": "keyword"},
    "year": {"type": "integer"},
    "geometry": {"type": "geo_shape", "ignore_malformed": True},
}


class OpenSearch(System):
    """Its `database` is a data folder."""

    name = "opensearch"
    version = f"OpenSearch {VERSION}"
    rehearsals = 100

    @cached_property
    def prefix(self) -> Path:
        packages = [f"opensearch={VERSION}"]
        return install_once(self.bench.work / "peers", self.name, packages, "OpenSearch")

    @property
    def is_filled(self) -> bool:
        return (self.bench.folder / self.database).exists()

    @contextmanager
    def scratch(self, name: str) -> Iterator[str]:
        shutil.rmtree(self.bench.folder / name, ignore_errors=True)
        try:
            yield name
        finally:
            shutil.rmtree(self.bench.folder / name, ignore_errors=True)

    def adopt(self, database: str) -> None:
        shutil.rmtree(self.bench.folder / self.database, ignore_errors=True)
        (self.bench.folder / database).rename(self.bench.folder / self.database)

    def read_into_memory(self) -> None:
        for file in (self.bench.folder / self.database).glob("data/**/index/*"):
            with file.open("rb") as stream:
                while stream.read(2**24):
                    pass

    def cancel(self) -> None:
        self._call("POST", "/_tasks/_cancel?actions=*search*")

    def prepare(self) -> None:
        self._actions()

    def timed_records(self) -> int:
        return self.bench.corpus.count

    def load(self, database: str, records: int) -> Figure:
        """As its manual advises for a bulk load: no refresh, no replica, a sender for each core."""
        settings = {
            "number_of_shards": 1,
            "number_of_replicas": 0,
            "refresh_interval": -1,
            "requests.cache.enable": False,
            "max_result_window": max(records, 10_000),
        }
        with self._running(database), ThreadPoolExecutor(WORKERS) as senders:
            self._call("PUT", INDEX, {"settings": settings, "mappings": {"properties": MAPPING}})
            started, before = time.perf_counter(), self._processor_seconds()
            list(senders.map(self._send_share, range(WORKERS)))
            self._call("POST", f"{INDEX}/_refresh")
            self._call("POST", f"{INDEX}/_flush")
            bare, spent = time.perf_counter() - started, self._processor_seconds() - before
            self._call("POST", f"{INDEX}/_forcemerge?max_num_segments=1")
            self._call("POST", f"{INDEX}/_refresh")
            self._call("POST", f"{INDEX}/_flush")
            seconds = time.perf_counter() - started
            store = self._call("GET", f"{INDEX}/_stats/store")["_all"]["total"]["store"]
        stored = store["size_in_bytes"] / 1e6
        return {"seconds": seconds, "bare_seconds": bare, "java": spent, "stored": stored}

    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        home, folder = self.prefix / "libexec/opensearch", self.bench.folder / database
        (home / "plugins").mkdir(exist_ok=True)
        shutil.copytree(home / "config", folder / "config", dirs_exist_ok=True)
        options = folder / "config/jvm.options"
        options.write_text(options.read_text().replace("logs/", f"{folder}/"))
        if ACCOUNT:
            for path in (folder, *folder.rglob("*")):
                shutil.chown(path, ACCOUNT)
        settings = {
            "network.host": HOST,
            "http.port": self.port,
            "transport.port": self.port + 1,
            "discovery.type": "single-node",
            "cluster.routing.allocation.disk.threshold_enabled": "false",
            "path.data": folder / "data",
            "path.logs": folder / "logs",
        }
        variables = {
            "OPENSEARCH_JAVA_HOME": str(self.prefix / "lib/jvm"),
            "OPENSEARCH_PATH_CONF": str(folder / "config"),
            "OPENSEARCH_JAVA_OPTS": "-Xms3g -Xmx3g",
        }
        given = [f"-E{name}={value}" for name, value in settings.items()]
        return [home / "bin/opensearch", *given], variables

    @contextmanager
    def serving(self, database: str | None = None) -> Iterator[None]:
        self.require_filled()
        with self._running(database or self.database):
            self._call("GET", f"/_cluster/health{INDEX}?wait_for_status=green&timeout=5m")
            yield

    def request(self, question: Question) -> Request:
        if question.view not in ("page", "search"):
            raise UnansweredError
        facets = {name: {"terms": {"field": field, "size": 30}} for name, field in FACETS.items()}
        return _search(question, {"from": question.offset, "size": PAGE, "aggs": facets})

    def count(self, body: bytes) -> int:
        return int(orjson.loads(body)["hits"]["total"]["value"])

    def identifiers(self, client: Client, question: Question) -> set[str]:
        page = {"size": self.matched(client, question), "_source": False}
        answer = orjson.loads(client.send(_search(question, page))[0])
        return {hit["_id"] for hit in answer["hits"]["hits"]}

    @contextmanager
    def _running(self, database: str) -> Iterator[None]:
        log = self.bench.folder / f"{self.name}.log"
        with server(*self.launch(database), self.port, log, ACCOUNT):
            yield

    def _call(self, method: str, path: str, body: object = None) -> Any:
        sent = orjson.dumps(body) if isinstance(body, dict) else body
        assert sent is None or isinstance(sent, bytes)
        with closing(Client(self.port, PATIENCE_SECONDS)) as client:
            return orjson.loads(client.send(Request(path, sent, "application/json", method))[0])

    def _processor_seconds(self) -> float:
        (node,) = self._call("GET", "/_nodes/stats/process")["nodes"].values()
        return float(node["process"]["cpu"]["total_in_millis"]) / 1000

    def _send_share(self, sender: int) -> None:
        with self._actions().open("rb") as lines:
            bulks = iter(lambda: b"".join(itertools.islice(lines, 2 * BULK)), b"")
            for bulk in itertools.islice(bulks, sender, None, WORKERS):
                answer = self._call("POST", f"{INDEX}/_bulk?filter_path=items.*.error", bulk)
                if answer:
                    raise AnswerError(f"A record was refused: {answer['items'][0]}")

    def _actions(self) -> Path:
        return written(self.bench.folder / "bulk.ndjson", self._lines())

    def _lines(self) -> Iterator[bytes]:
        for item in self.bench.corpus.items():
            fields = {name: getattr(item, name, None) for name in MAPPING}
            fields["decade"] = item.year and item.year // 10 * 10
            fields["geometry"] = item.geometry and _shape(item.geometry)
            yield b"%s\n%s\n" % (orjson.dumps({"index": {"_id": item.id}}), orjson.dumps(fields))


def _shape(geometry: BaseGeometry) -> object:
    """A rectangle goes as an envelope: a polygon over 180° wide would be taken to cross 180°."""
    if geometry.geom_type == "Polygon" and geometry.equals(geometry.envelope):
        west, south, east, north = geometry.bounds
        return {"type": "envelope", "coordinates": [[west, north], [east, south]]}
    return orjson.Fragment(shapely.to_geojson(geometry))


def _search(question: Question, page: dict[str, Any]) -> Request:
    """Words rank by BM25, and what lies inside the place gets a boost."""
    must: list[object] = []
    clauses: dict[str, list[object]] = {"must": must, "filter": [], "should": []}
    if question.word:
        words = {"query": question.word, "fields": SEARCHED, "type": "cross_fields"}
        must.append({"multi_match": words | {"operator": "and"}})
    if question.author:
        clauses["filter"].append({"term": {"authors.exact": question.author}})
    if place := question.place:
        meets, inside = (
            {"geo_shape": {"geometry": {"shape": _shape(place), "relation": relation}}}
            for relation in ("intersects", "within")
        )
        clauses["filter"].append(meets)
        clauses["should"].append({"constant_score": {"filter": inside, "boost": 10}})
    body = {"query": {"bool": clauses}, "track_total_hits": True, **page}
    path = f"{INDEX}/_search?request_cache=false&allow_partial_search_results=false"
    return Request(path, orjson.dumps(body), "application/json")
