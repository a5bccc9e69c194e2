"""Runs pure functions in one child process, so that they have a core and a GIL of their own.

`ProcessPoolExecutor` would not do: it runs the main script again, and its workers outlive a parent
that is killed. This child ends with its pipe.
"""

import gc
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")

log = logging.getLogger(__name__)

_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as child; child.serve()"
# The parent must win the GIL back for each pipeful.
_PIPE_BYTES = 2**20


class SubprocessExecutor:
    """Calls functions in order, in a child that starts with the first.

    If the child fails, a thread makes that call and the later ones, so errors are raised here.
    """

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._child: subprocess.Popen[bytes] | None = None
        self._has_failed = False

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        """The function stands at the top of a module. Arguments and result are pickled."""
        return self._thread.submit(self._call, function, arguments)

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._stop()

    def _call(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        if not self._has_failed:
            try:
                child = self._child = self._child or _started()
                assert child.stdin
                assert child.stdout
                child.stdin.write(pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
                child.stdin.flush()
                result: Result = pickle.load(child.stdout)
                return result
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                log.warning("A child process failed, so one core does its work too: %r", error)
                self._has_failed = True
                self._stop()
        return function(*arguments)

    def _stop(self) -> None:
        if child := self._child:
            self._child = None
            with suppress(OSError), child:
                child.kill()


def _started() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _START, *filter(None, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        pipesize=_PIPE_BYTES,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        # Ctrl-C is for the parent. A new session would get a processor share of its own.
        process_group=0,
    )


def serve() -> None:
    """The child's loop."""
    gc.set_threshold(200_000, 20, 100)
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        function, arguments = pickle.load(sys.stdin.buffer)
        # Pickled whole, so that the parent's read is short.
        sys.stdout.buffer.write(pickle.dumps(function(*arguments), pickle.HIGHEST_PROTOCOL))
        sys.stdout.buffer.flush()
