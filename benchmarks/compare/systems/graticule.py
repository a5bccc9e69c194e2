"""Graticule, through its command and its public routes."""

import os
import sys
import time
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import orjson

from benchmarks.compare.bench import WORKERS
from benchmarks.compare.client import Client, Request
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import Command, Cost, run, spent_by_children
from benchmarks.compare.questions import PAGE, Question
from benchmarks.compare.systems.base import System
from config import settings

PROGRAM = Path(sys.executable).with_name("graticule")
ITEMS = "/api/collections/catalog/items"
ROUTES = {"search": "/search", "panel": "/map/panel", "authors": "/search/authors"}
LONGEST_PAGE = 10_000
# What the job worker would do within ten minutes of an import.
UPKEEP = "from portal.catalog.index.common_words import count_common_words; count_common_words()"


class Graticule(System):
    name = "graticule"

    @property
    def version(self) -> str:
        return f"Graticule {version('graticule')}"

    def run(self, database: str, *arguments: str | Path) -> Cost:
        return run([PROGRAM, *arguments], self._variables(database))

    def timed_records(self) -> int:
        return self.bench.corpus.count

    def load(self, database: str, records: int) -> Figure:
        self.run(database, "search")  # Makes the tables, which is untimed for the peers too.
        parents = {"python": os.getpid(), "postgresql": self.bench.cluster.pid or 0}
        before = {name: spent_by_children(pid) for name, pid in parents.items()}
        cost = self.run(database, "import", "--publish", *self.bench.corpus.files)
        time.sleep(1)  # For the loader's connection to end.
        spent = {name: spent_by_children(pid) - before[name] for name, pid in parents.items()}
        upkeep = run([sys.executable, "-c", UPKEEP], self._variables(database))
        (stored,) = self.bench.sql(database, "SELECT pg_database_size(current_database())")
        return asdict(cost) | spent | {"upkeep": upkeep.seconds, "stored": stored / 1e6}

    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        return [PROGRAM, "serve", f"--port={self.port}"], self._variables(database)

    def request(self, question: Question) -> Request:
        if question.view == "grid":
            view = {"series": "au-250k", "view": question.bbox, "q": question.word}
            return Request.get("/map/sheets", view)
        filters = _filters(question, "overlaps")
        if question.view == "page":
            page = {"limit": PAGE, "offset": question.offset, "facets": "type,theme,decade"}
            return Request.get(ITEMS, filters | page)
        return Request.get(ROUTES[question.view], filters)

    def matched(self, client: Client, question: Question) -> int:
        request = Request.get(ITEMS, _filters(question, "intersects") | {"limit": 1})
        return self.count(client.send(request)[0])

    def identifiers(self, client: Client, question: Question) -> set[str]:
        catnos: list[int] = []
        for offset in range(0, self.matched(client, question), LONGEST_PAGE):
            page = {"limit": LONGEST_PAGE, "offset": offset}
            body, _ = client.send(Request.get(ITEMS, _filters(question, "intersects") | page))
            catnos += [int(feature["id"]) for feature in orjson.loads(body)["features"]]
        # A record's identifier in the file that it came from is not public.
        with self.bench.connect(self.database) as connection:
            rows = connection.execute("SELECT key FROM origin WHERE catno = ANY(%s)", [catnos])
            return {key for (key,) in rows}

    def _variables(self, database: str) -> dict[str, str]:
        return {
            "GRATICULE_HOME": str(self.bench.folder / "home"),
            "GRATICULE_CACHE": str(settings().cache),
            "GRATICULE_DATABASE_URL": self.bench.cluster.url(database),
            "GRATICULE_WORKERS": str(WORKERS),
            "GRATICULE_UPGRADE_BACKUPS": "off",
            "GRATICULE_BACKGROUND_FETCHES": "off",
            "GRATICULE_MEANING": "off",
        }


def _filters(question: Question, relation: str) -> dict[str, object]:
    return {
        "sheet": question.sheet and question.sheet.key,
        "bbox": question.bbox,
        "polygon": question.polygon and question.polygon.wkt,
        "relation": question.place and relation,
        "q": question.word,
        "author": question.author,
    }
