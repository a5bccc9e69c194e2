"""The catalogue's database: one pool of connections a process, and sessions on it."""

import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import psycopg
from sqlalchemy import Connection, create_engine, event, exc
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.orm import Session

from config import settings
from portal.core.db.base import all_tables
from portal.core.db.cluster import Cluster, private_cluster
from portal.core.db.connections import cause, connect, libpq_url
from portal.core.db.dump.before_upgrade import back_up_before_upgrade
from portal.core.db.migrate import migrate
from portal.core.errors import TooSlowError, UnavailableError

PRIVATE_NAME = "graticule"
POOL_SIZE = 8


class _Session(Session):
    def close(self) -> None:
        """A lost connection has been rolled back by its server, so closing never fails for that."""
        try:
            super().close()
        except UnavailableError:
            super().close()


class Database:
    """A connection pool, and sessions on it.

    `url` is in the form that psql and pg_dump take. `cluster` is restarted if it dies.
    """

    def __init__(self, url: str, cluster: Cluster | None = None) -> None:
        self.url = url = libpq_url(url)
        self.cluster = cluster
        self.engine = create_engine(
            "postgresql+psycopg://",
            creator=lambda: connect(url, cluster),
            pool_size=POOL_SIZE,
            max_overflow=POOL_SIZE,
            pool_pre_ping=True,
            # Reusing the latest connection keeps its plans and libraries warm.
            pool_use_lifo=True,
            use_native_hstore=False,
            # A failed statement is logged, and may hold a customer's details.
            hide_parameters=True,
        )
        event.listen(self.engine, "handle_error", _translate)
        _open.add(self)

    def session(self) -> Session:
        """A session that the caller commits and closes."""
        all_tables()
        return _Session(self.engine, expire_on_commit=False)

    def reading(self) -> Session:
        """A session for a quick command that saves nothing, and so need not import every model."""
        return _Session(self.engine)

    @contextmanager
    def transaction(self) -> Iterator[Session]:
        """A session that commits at the end of the block, or rolls back if the block raises."""
        try:
            with self.session() as db:
                yield db
                db.commit()
        except (psycopg.Error, exc.TimeoutError) as error:
            if outage := _outage(error):
                raise outage from error
            raise

    def close(self) -> None:
        self.engine.dispose()


def driver_connection(db: Session) -> psycopg.Connection:
    """The driver's connection under `db`, in the same transaction, for COPY."""
    return cast(psycopg.Connection, db.connection().connection.driver_connection)


def database() -> Database:
    """The database that the settings name: running and migrated."""
    global _current
    with _opening:
        if _current is None:
            opened = configured_database()
            migrate(opened.engine, before=_back_up)
            _current = opened
        return _current


def configured_database() -> Database:
    """The database that the settings name, neither reached nor migrated yet."""
    if url := settings().database_url:
        return Database(url)
    cluster = private_cluster()
    return Database(cluster.url(PRIVATE_NAME), cluster)


def use_database(chosen: Database | None) -> Database | None:
    """Make `database()` answer `chosen`, or read the settings again. Returns the former one."""
    global _current
    former, _current = _current, chosen
    return former


def _back_up(connection: Connection, revision: str) -> None:
    driver = cast(psycopg.Connection, connection.connection.driver_connection)
    back_up_before_upgrade(driver, revision)


def _translate(context: ExceptionContext) -> None:
    # A statement has failed to connect anew. SQLAlchemy would wrap that in an error of its own.
    if isinstance(context.original_exception, UnavailableError):
        raise context.original_exception
    if not context.is_pre_ping and (outage := _outage(context.original_exception)):
        raise outage


def _outage(error: BaseException) -> UnavailableError | None:
    if isinstance(error, exc.TimeoutError):
        return UnavailableError("The database is too busy. Try again in a moment.")
    if not isinstance(error, psycopg.OperationalError):
        return None
    state = error.sqlstate or "08"
    if state.startswith(("08", "57P")):  # Connection exceptions and shutdowns.
        return UnavailableError("The connection to the database was lost. Try again in a moment.")
    if state == "57014":
        return TooSlowError("The database gave up on a statement that took too long.")
    if state.startswith("53"):  # Disk, memory or connections have run out.
        return UnavailableError(f"The database is out of room: {cause(error)}. Free some.")
    return None


def _after_fork() -> None:
    global _opening
    _opening = threading.RLock()
    for inherited in _open:
        # The parent still uses these connections: forget them, but do not close them.
        inherited.engine.dispose(close=False)


_current: Database | None = None
_opening = threading.RLock()
_open: weakref.WeakSet[Database] = weakref.WeakSet()
os.register_at_fork(after_in_child=_after_fork)
