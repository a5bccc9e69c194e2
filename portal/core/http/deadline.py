"""A timeout for a whole request. urllib3's own start again with each byte that arrives."""

import socket
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException

from urllib3.exceptions import HTTPError, IncompleteRead, ProxyError

from portal.core.http.errors import RemoteError, TooSlowError
from portal.core.text.cleaning import line


class Deadline:
    """The moment by which a request must have ended."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    def left(self) -> float:
        """The seconds that remain. Raises `TooSlowError` if there are none."""
        if (left := self._end - time.monotonic()) <= 0:
            raise TooSlowError(f"The answer took longer than {self._seconds:g} seconds.")
        return left

    @contextmanager
    def watching(self, connected: socket.socket) -> Iterator[None]:
        """Shuts the socket down when the time is up. A copy of it still works under TLS."""

        def cut() -> None:
            with suppress(OSError):
                copy.shutdown(socket.SHUT_RDWR)

        with connected.dup() as copy:
            timer = threading.Timer(self.left() + 0.001, cut)
            timer.daemon = True
            timer.start()
            try:
                yield
            finally:
                timer.cancel()
                timer.join()

    @contextmanager
    def translating_errors(self, host: str) -> Iterator[None]:
        """Turns network errors into a `RemoteError`, or a `TooSlowError` once the time is up."""
        try:
            yield
        except (OSError, ValueError, HTTPError, HTTPException, zlib.error) as error:
            self.left()
            peer = f"the proxy for {host}" if isinstance(error, ProxyError) else host
            raise RemoteError(f"No usable answer came from {peer}: {_cause(error)}.") from error
        # A socket that was shut down looks like the end of the answer.
        self.left()


def _cause(error: BaseException) -> str:
    while isinstance(error, HTTPError) and not isinstance(error, IncompleteRead):
        if not (inner := error.__cause__ or error.__context__):
            break
        error = inner
    if isinstance(error, IncompleteRead):
        return "it breaks off"
    return line(getattr(error, "strerror", "") or str(error))[:200].rstrip(".")
