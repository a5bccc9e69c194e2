"""What the benchmark needs of a catalogue server."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import orjson

from benchmarks.compare.bench import WORKERS, Bench
from benchmarks.compare.client import Client, Request
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import HOST, BenchError, Command, install, server
from benchmarks.compare.questions import Question

PINS = Path(__file__).parents[1] / "pins"
READ_ALL = """SELECT pg_prewarm(oid, 'read') FROM pg_class
    WHERE relkind IN ('r', 'i', 't') AND relpersistence = 'p' AND oid >= 16384"""


class UnansweredError(Exception):
    """The system has no way to ask this."""


class System(ABC):
    name: ClassVar[str]
    # Whether `load` leaves all the indexes that its searches need.
    load_is_complete: ClassVar[bool] = True
    # Other searches of each kind that come first, for a compiler that works as the program runs.
    rehearsals: ClassVar[int] = 0

    def __init__(self, bench: Bench, port: int) -> None:
        self.bench = bench
        self.port = port
        self.database = f"{self.name}_{bench.size}"

    @property
    @abstractmethod
    def version(self) -> str: ...

    @property
    def is_filled(self) -> bool:
        return self.bench.has(self.database)

    def scratch(self, name: str) -> AbstractContextManager[str]:
        """An empty database, which is dropped afterwards unless it has been adopted."""
        return self.bench.scratch(name)

    def adopt(self, database: str) -> None:
        """Only a finished database gets the system's name, so an interrupted step starts afresh."""
        self.bench.sql(database, "VACUUM ANALYZE")
        self.bench.sql(
            "postgres",
            f"DROP DATABASE IF EXISTS {self.database} WITH (FORCE)",
            f"ALTER DATABASE {database} RENAME TO {self.database}",
            "CHECKPOINT",
        )

    def read_into_memory(self) -> None:
        self.bench.sql(self.database, "CREATE EXTENSION IF NOT EXISTS pg_prewarm", READ_ALL)

    def prepare(self) -> None:  # noqa: B027
        """Convert the corpus to what the loader reads, which is never timed."""

    def timed_records(self) -> int:
        """How many records `load` takes."""
        return min(self.bench.part or self.bench.corpus.count, self.bench.corpus.count)

    @abstractmethod
    def load(self, database: str, records: int) -> Figure:
        """Time the system's own loader on the first `records`."""

    def fill(self, database: str) -> None:
        """Load everything, in whatever way is quickest."""
        self.load(database, self.bench.corpus.count)

    @abstractmethod
    def launch(self, database: str) -> tuple[Command, dict[str, str]]:
        """The server's command and environment."""

    @abstractmethod
    def request(self, question: Question) -> Request:
        """For one page and the count."""

    def count(self, body: bytes) -> int:
        return int(orjson.loads(body)["numberMatched"])

    @abstractmethod
    def identifiers(self, client: Client, question: Question) -> set[str]:
        """Of all that intersects, as the corpus gives them."""

    def matched(self, client: Client, question: Question) -> int:
        """How many intersect."""
        return self.count(client.send(self.request(question))[0])

    def cancel(self) -> None:
        """Stop what the client gave up on, so that it slows no later measurement."""
        busy = f"pg_stat_activity WHERE datname = '{self.database}' AND state = 'active'"
        self.bench.sql("postgres", f"SELECT pg_cancel_backend(pid) FROM {busy}")

    def require_filled(self) -> None:
        if not self.is_filled:
            raise BenchError(f"{self.name} holds no records yet. Run the step `fill` first.")

    @contextmanager
    def serving(self, database: str | None = None) -> Iterator[None]:
        self.require_filled()
        command, variables = self.launch(database or self.database)
        with server(command, variables, self.port, self.bench.folder / f"{self.name}.log"):
            yield


class Peer(System):
    package: ClassVar[str]

    @cached_property
    def bin(self) -> Path:
        return install(self.bench.work / "peers" / self.name, PINS / f"{self.name}.txt")

    @property
    def version(self) -> str:
        pins = dict(line.split("==") for line in (PINS / f"{self.name}.txt").read_text().split())
        return f"{self.package} {pins[self.package]}"

    def gunicorn(self, app: str) -> Command:
        # Threaded workers, as Graticule's are: plain ones close every connection.
        workers = [f"--workers={WORKERS}", "--threads=8", "--no-control-socket"]
        return [self.bin / "gunicorn", f"--bind={HOST}:{self.port}", *workers, app]

    def require_page(self, question: Question) -> None:
        if question.view != "page":
            raise UnansweredError
