"""The job worker that `serve` keeps running beside its web workers."""

import logging
import os
import signal
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from socket import socket
from typing import NoReturn

from portal.core.jobs.queue import load_tasks
from portal.core.jobs.worker import work

RESTART_SECONDS = 3
STOP_SECONDS = 10
# What `ps` and `top` call it on Linux.
NAME = "graticule-jobs"

log = logging.getLogger(__name__)


class JobWorker:
    """Supervises the worker's process, so that a job which exhausts memory takes no page down.

    It is forked, as the web workers are, and so shares the loaded program with them.
    """

    def __init__(self) -> None:
        load_tasks()
        self._pid = 0
        self._not_before = 0.0

    def keep_running(self, listeners: Iterable[socket] = ()) -> None:
        """Start the worker, or restart it if it has died. It does not keep the `listeners` open."""
        if self._is_alive() or time.monotonic() < self._not_before:
            return
        if self._not_before:
            log.warning("The job worker has died, and is started again.")
        self._not_before = time.monotonic() + RESTART_SECONDS
        parent = os.getpid()
        self._pid = os.fork() or _work(parent, listeners)

    def stop(self) -> None:
        if self._is_alive():
            os.kill(self._pid, signal.SIGTERM)
        deadline = time.monotonic() + STOP_SECONDS
        while self._is_alive():
            if time.monotonic() > deadline:
                os.kill(self._pid, signal.SIGKILL)
                return
            time.sleep(0.02)

    def _is_alive(self) -> bool:
        # gunicorn may have waited for it already.
        with suppress(ChildProcessError):
            if self._pid and not os.waitpid(self._pid, os.WNOHANG)[0]:
                return True
        self._pid = 0
        return False


def _work(parent: int, listeners: Iterable[socket]) -> NoReturn:
    try:
        os.setsid()  # Ctrl-C reaches it through `stop` alone.
        for number in signal.valid_signals():
            if callable(signal.getsignal(number)):
                signal.signal(number, signal.SIG_DFL)
        for listener in listeners:
            listener.close()
        with suppress(OSError):
            Path("/proc/self/comm").write_text(NAME)
        work(parent)
    except Exception:
        log.exception("The job worker has failed.")
    finally:
        os._exit(0)  # What `serve` clears away as it ends is not this process's to clear.
