"""One run's work folder, catalogue and cluster."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.compare import figures
from benchmarks.compare.corpus import Corpus, synthetic, written
from benchmarks.compare.processes import BenchError
from benchmarks.compare.questions import Kind
from portal.core.db.cluster import Cluster

WORKERS = 2


@dataclass(frozen=True)
class Bench:
    work: Path
    size: str
    shared: Path
    given_corpus: Path | None
    port: int
    kinds: list[Kind]
    samples: int
    box: float
    timeout: float
    part: int | None

    @cached_property
    def folder(self) -> Path:
        folder = self.work / self.size
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def generator(self) -> Path:
        return self.shared / "bench/make_corpus.py"

    @cached_property
    def corpus(self) -> Corpus:
        if self.size == figures.REAL:
            folder = self.shared / "records/catalogue"
            if files := tuple(sorted(folder.glob("*.gz"))):
                return Corpus(files)
            raise BenchError(f"{folder} holds no catalogue. Name its place with --shared.")
        file = self.folder / "corpus.geojsonl"
        made = synthetic(self.generator, int(self.size))
        corpus = Corpus((self.given_corpus or written(file, made),))
        if corpus.count != int(self.size):
            raise BenchError(f"{corpus.files[0]} has {corpus.count:,} records, not {self.size}.")
        return corpus

    @cached_property
    def cluster(self) -> Cluster:
        return Cluster(self.work / "postgres")

    @contextmanager
    def running(self) -> Iterator[None]:
        """Runs that share a work folder share its cluster, and the last one to end stops it."""
        with (self.folder.parent / "runs.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            self.cluster.start()
            try:
                yield
            finally:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    self.cluster.stop()

    def keep(self, name: str, figure: figures.Figure) -> None:
        figures.keep(self.work / "results", self.size, name, figure)

    def connect(self, database: str) -> psycopg.Connection[Any]:
        return psycopg.connect(self.cluster.url(database), autocommit=True)

    def sql(self, database: str, *statements: str) -> list[Any]:
        """The first column of the last statement's rows."""
        with self.connect(database) as connection:
            cursor = [connection.execute(each.encode()) for each in statements][-1]
            return [row[0] for row in cursor] if cursor.description else []

    def has(self, database: str) -> bool:
        return database in self.sql("postgres", "SELECT datname FROM pg_database")

    @contextmanager
    def scratch(self, name: str, template: str = "template1") -> Iterator[str]:
        """A database that is dropped afterwards, unless it has been renamed."""
        drop = f"DROP DATABASE IF EXISTS {name} WITH (FORCE)"
        create = f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY"
        self.sql("postgres", drop, create)
        try:
            yield name
        finally:
            self.sql("postgres", drop)
