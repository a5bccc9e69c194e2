"""A limit on how many public requests one server process works on at once."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from portal.core.errors import UnavailableError

AT_ONCE = 4
WAITING = 20
PATIENCE_SECONDS = 3.0


class ConcurrencyLimit:
    """Lets a few through and a few more wait, so that staff always find a free thread."""

    def __init__(self) -> None:
        self._admitted = threading.Semaphore(AT_ONCE + WAITING)
        self._working = threading.Semaphore(AT_ONCE)

    @contextmanager
    def slot(self) -> Iterator[None]:
        with self._turn(self._admitted, 0), self._turn(self._working, PATIENCE_SECONDS):
            yield

    @contextmanager
    def _turn(self, places: threading.Semaphore, patience: float) -> Iterator[None]:
        if not places.acquire(timeout=patience):
            raise UnavailableError("There are too many requests at once.")
        try:
            yield
        finally:
            places.release()
