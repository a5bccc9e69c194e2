"""The job worker that `serve` keeps running beside its web workers."""

import logging
import os
import subprocess
import sys
import time

RESTART_SECONDS = 3
STOP_SECONDS = 10

log = logging.getLogger(__name__)


class JobWorker:
    """Supervises the worker's process, so that a job which exhausts memory takes no page down."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._not_before = 0.0

    def keep_running(self) -> None:
        """Start the worker, or restart it if it has died."""
        if (self._process and self._process.poll() is None) or time.monotonic() < self._not_before:
            return
        if self._process:
            log.warning("The job worker has died, and is started again.")
        self._not_before = time.monotonic() + RESTART_SECONDS
        # -P keeps the working folder off the path. Ctrl-C reaches it through `stop` alone.
        command = [sys.executable, "-P", "-m", "portal.cli", "worker", f"--parent={os.getpid()}"]
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(STOP_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
