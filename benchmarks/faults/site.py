"""A portal of the suite's own in a folder of its own, and the processes that make it up."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psycopg

from portal.cli.job_worker import NAME as JOB_WORKER
from portal.core.db.cluster import Cluster

PATIENCE_SECONDS = 180
GRATICULE = [sys.executable, "-m", "portal.cli"]


class Site:
    """With `is_external`, the portal is only given the database's address, and cannot start it."""

    def __init__(self, folder: Path, is_external: bool = False) -> None:
        self.folder, self.is_external = folder, is_external
        self.files, self.log = folder / "store/files", folder / "portal.log"
        self.cluster = Cluster(folder / "home/postgres")
        self.database_url = self.cluster.url("postgres" if is_external else "graticule")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        (folder / "tmp").mkdir(parents=True)
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("GRATICULE_", "PG")) or name == "GRATICULE_CACHE"
        } | {
            "GRATICULE_HOME": str(folder / "home"),
            "GRATICULE_FILE_STORE": str(self.files),
            "GRATICULE_DATABASE_URL": self.database_url if is_external else "",
            # Each customer names an address of their own, as a proxy would.
            "GRATICULE_PROXIES": "1",
            # Nothing is fetched from outside, such as the optional model.
            "GRATICULE_BACKGROUND_FETCHES": "off",
            "GRATICULE_MEANING": "off",
            "TMPDIR": str(folder / "tmp"),
        }
        self.keys: dict[str, Any] = {}
        self._server: subprocess.Popen[bytes] | None = None

    def found(self, database_settings: Mapping[str, str]) -> None:
        self.cluster.start()
        with psycopg.connect(self.cluster.url(), autocommit=True) as connection:
            for name, value in database_settings.items():
                connection.execute(f"ALTER SYSTEM SET {name} = '{value}'")
            connection.execute("SELECT pg_reload_conf()")
        command = [sys.executable, "-P", str(Path(__file__).with_name("founding.py"))]
        self.keys = json.loads(subprocess.check_output(command, env=self.environment))

    def start(self, *arguments: str | Path) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [*GRATICULE, *arguments],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def serve(self, *options: str) -> None:
        """As a service manager would, whenever the server has ended."""
        if not self._server or self._server.poll() is not None:
            self._server = self.start("serve", "--port", str(self.port), *options)

    def close(self) -> None:
        kill(self.server())
        if self._server:
            self._server.wait()
        self.cluster.stop()

    def ask(self, statement: str, *values: object) -> list[Any]:
        """Straight from the database, past all of the portal's code."""
        with psycopg.connect(self.database_url) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def server(self) -> list[int]:
        """The server's first process, then its web workers and its job worker."""
        if not self._server or self._server.poll() is not None:
            return []
        return [self._server.pid, *_children(self._server.pid)]

    def job_workers(self) -> list[int]:
        return [pid for pid in self.server()[1:] if _name(pid) == JOB_WORKER]

    def web_workers(self) -> list[int]:
        return [pid for pid in self.server()[1:] if _command_line(pid) and _name(pid) != JOB_WORKER]

    def postgres(self) -> list[int]:
        """The postmaster, then its children. A stale number may be another program's by now."""
        with suppress(OSError):
            if (pid := self.cluster.pid) and self.cluster.data.samefile(f"/proc/{pid}/cwd"):
                return [pid, *_children(pid)]
        return []

    def backends(self) -> list[int]:
        return [pid for pid in self.postgres() if b"[local]" in _command_line(pid)]


def kill(pids: Iterable[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def wait_for(condition: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def _children(pid: int) -> list[int]:
    with suppress(OSError):
        lists = [each.read_text() for each in Path(f"/proc/{pid}/task").glob("*/children")]
        return sorted(int(child) for child in " ".join(lists).split())
    return []


def _name(pid: int) -> str:
    with suppress(OSError):
        return Path(f"/proc/{pid}/comm").read_text().strip()
    return ""


def _command_line(pid: int) -> bytes:
    with suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_bytes()
    return b""
