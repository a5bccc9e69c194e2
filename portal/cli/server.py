"""The production web server: gunicorn, set up from here alone and never from a file."""

import errno
import gc
import os
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.glogging import Logger
from gunicorn.http import message
from gunicorn.workers.base import Worker

from basemaps.gazetteer import gazetteer
from config import settings
from portal.catalog.index.held.column_cache import hold_large_catalogues
from portal.cli.job_worker import JobWorker
from portal.core.db.database import POOL_SIZE
from portal.core.errors import BadInputError, UnavailableError
from portal.core.memory import share_one_heap
from portal.web.middleware.concurrency_limit import AT_ONCE, WAITING
from portal.web.operations.metrics import SHARED_FOLDER

# Bytes. An address may hold a polygon of 2,000 points at full precision.
MAX_REQUEST_LINE = 128 * 1024
SWITCH_SECONDS = 0.0005
REMEDIES = {
    errno.EADDRINUSE: "Stop the program that uses it, or choose another port with --port.",
    errno.EACCES: "Choose a port above 1023 with --port.",
}


def listen(host: str, port: int) -> socket.socket:
    """Bind the port before the slow steps, so that a busy one is reported at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (TypeError, UnicodeError) as error:
        raise BadInputError(f"--host must be a name or an address, not {host!r}.") from error
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        remedy = REMEDIES.get(error.errno or 0, "Give --host an address of this machine.")
        raise UnavailableError(f"Cannot listen on {host} port {port}: {cause}. {remedy}") from error


def address(listener: socket.socket) -> str:
    """The URL that a listening socket answers at."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@contextmanager
def shared_metrics() -> Iterator[None]:
    """A folder where all workers count, so that any of them can answer for all."""
    if not settings().metrics_token:
        yield
        return
    # In memory if possible: writing to a mapped file on a full disk ends the process.
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    os.environ[SHARED_FOLDER] = folder = tempfile.mkdtemp(prefix="graticule-metrics-", dir=memory)
    overseer = os.getpid()
    try:
        yield
    finally:
        if os.getpid() == overseer:  # Each worker leaves through here too.
            shutil.rmtree(folder, ignore_errors=True)


class _Log(Logger):  # type: ignore[misc]
    def setup(self, cfg: object) -> None:
        """Into the portal's own log, in its format."""
        self.error_log.propagate = True
        self.error_log.setLevel("WARNING")

    def access(self, *arguments: object) -> None:
        """`portal.web.middleware.proxy` logs requests."""


def _warm(worker: Worker) -> None:
    hold_large_catalogues()
    # The workers share the gazetteer's file, so the first makes it for all.
    if worker.age == 1:
        threading.Thread(target=gazetteer, args=[settings().cache], daemon=True).start()


def _leave(arbiter: Arbiter, worker: Worker) -> None:
    if counter := getattr(worker.app.app, "extensions", {}).get("usage"):
        counter.store()


class _Overseer(Arbiter):  # type: ignore[misc]
    def manage_workers(self) -> None:
        """Called every second, and whenever a child has ended."""
        super().manage_workers()
        if self.app.jobs:
            self.app.jobs.keep_running(self.LISTENERS)


class Server(BaseApplication):  # type: ignore[misc]
    """The gunicorn application that serves the portal."""

    def __init__(
        self, app: object, listener: socket.socket, ready: Callable[[], None], jobs: bool = True
    ) -> None:
        self.app = app
        self.jobs = JobWorker() if jobs else None
        self.options = {
            "bind": f"fd://{listener.detach()}",
            "workers": settings().workers,
            "worker_class": "gthread",
            # More than public reads can take up, so that overload is answered and not queued.
            "threads": AT_ONCE + WAITING + POOL_SIZE,
            "preload_app": True,
            "graceful_timeout": 10,
            "limit_request_line": MAX_REQUEST_LINE,
            "control_socket_disable": True,
            "logger_class": _Log,
            # Left to itself, gunicorn believes these headers from anyone on this machine.
            "secure_scheme_headers": {},
            "forwarder_headers": "",
            "proc_name": "graticule",
            "when_ready": lambda arbiter: ready(),
            "post_worker_init": _warm,
            "worker_exit": _leave,
            "on_exit": lambda arbiter: self.jobs.stop() if self.jobs else None,
        }
        super().__init__()

    def load_config(self) -> None:
        # Its option offers only 8 kB or no limit at all.
        message.MAX_REQUEST_LINE = MAX_REQUEST_LINE
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> object:
        return self.app

    def run(self) -> None:
        # All this lives for ever, and a collection that walked it would stall a request.
        gc.freeze()
        share_one_heap()
        gc.set_threshold(20_000, 20, 20)
        # After each statement a page waits so long for a busy thread, such as an export's.
        sys.setswitchinterval(SWITCH_SECONDS)
        _Overseer(self).run()
