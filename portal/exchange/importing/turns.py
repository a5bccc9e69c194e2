"""Keeps an import's Python and PostgreSQL busy at the same time, on a core each.

The reader and the writer are threads, so only one of them runs Python at a time. If the reader ran
whenever it could, it would hold up the writer while PostgreSQL idled, and then have nothing left
to do while PostgreSQL worked. So it runs only while the writer waits.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from sqlalchemy.orm import Session

from portal.core.db.database import driver_connection

Item = TypeVar("Item")


class Turns:
    """Lets the reader run while the writer waits for the database, or for the reader."""

    def __init__(self) -> None:
        self._writer_waits = threading.Event()
        self._writer_waits.set()

    def read(self, items: Iterable[Item]) -> Iterator[Item]:
        """For the reader: the items, each in its turn."""
        for item in items:
            self._writer_waits.wait()
            yield item

    @contextmanager
    def writing(self, db: Session) -> Iterator[None]:
        """For the writer: the reader is held back, except while this session waits."""
        connection = driver_connection(db)
        # Every statement and COPY waits for its server in this method.
        connection.wait = self._waiting(connection.wait)  # type: ignore[method-assign]
        self._writer_waits.clear()
        try:
            yield
        finally:
            self._writer_waits.set()
            del connection.wait

    def _waiting(self, wait: Callable[..., Any]) -> Callable[..., Any]:
        def waiting(*arguments: Any, **options: Any) -> Any:
            self._writer_waits.set()
            try:
                return wait(*arguments, **options)
            finally:
                self._writer_waits.clear()

        return waiting
