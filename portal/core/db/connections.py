"""Connecting to PostgreSQL, with one-line errors."""

import re
from urllib.parse import quote

import orjson
import psycopg
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict
from psycopg.types.json import set_json_loads

from portal.core.db.cluster import Cluster
from portal.core.db.poolers import check_pooling
from portal.core.errors import UnavailableError

CONNECT_SECONDS = 10


def libpq_url(text: str) -> str:
    """Validate a database URL, and convert SQLAlchemy's spelling to the one that psql takes."""
    url = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", text)
    try:
        parts = conninfo_to_dict(url)
        # An unescaped @ or / spills a password into the host or the port.
        usable = (
            url.startswith("postgresql://")
            and "@" not in str(parts.get("host", ""))
            and re.fullmatch(r"[\d,]*", str(parts.get("port", ""))) is not None
        )
    except (psycopg.ProgrammingError, UnicodeError):
        usable = False
    if not usable:
        # The text is not repeated: it may hold a password.
        raise UnavailableError(
            "GRATICULE_DATABASE_URL is not a PostgreSQL address. Write it as "
            "postgresql://user:password@host/name, with @, / and % in the password as %40, %2F "
            "and %25."
        )
    return url


def sibling_url(url: str, name: str) -> str:
    """The URL of the database `name` on the same server."""
    # A parameter overrides the path, and leaves the rest as its owner wrote it.
    return f"{url}{'&' if '?' in url else '?'}dbname={quote(name, safe='')}"


def connect(url: str, cluster: Cluster | None = None) -> psycopg.Connection:
    """Connect. With `cluster`, first start it and create the database if need be."""
    try:
        if cluster:
            # Also checks that the socket's folder is still ours.
            cluster.start()
            try:
                return _connect(url)
            except psycopg.OperationalError:
                create_database(cluster.url(), str(conninfo_to_dict(url)["dbname"]))
        connection = _connect(url)
        check_pooling(url, connection, lambda: _connect(url))
        return connection
    except psycopg.Error as error:
        remedy = (
            f"See {cluster.log_file}."
            if cluster
            else "Check that the server is running and that GRATICULE_DATABASE_URL is right."
        )
        raise UnavailableError(f"Cannot reach the database: {cause(error)}. {remedy}") from error


def create_database(server_url: str, name: str) -> None:
    """Create the database unless it is there."""
    with _connect(server_url) as connection:
        connection.autocommit = True
        connection.execute("SELECT pg_advisory_lock(hashtext('graticule: create database'))")
        if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [name]).rowcount:
            connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))


def cause(error: BaseException) -> str:
    """The first line of a database error, fit to show to a user."""
    line = str(error).strip().partition("\n")[0].removeprefix("connection failed: ")
    return " ".join(line.replace("FATAL:", "").split()).rstrip(".")


def _connect(url: str) -> psycopg.Connection:
    timeout = conninfo_to_dict(url).get("connect_timeout", CONNECT_SECONDS)
    connection = psycopg.connect(
        url, connect_timeout=timeout, client_encoding="UTF8", fallback_application_name="graticule"
    )
    set_json_loads(orjson.loads, connection)
    # Compiling a spatial query takes longer than running it, and its best plan depends on where.
    connection.execute(
        "SET jit = off; SET plan_cache_mode = force_custom_plan; SET timezone = 'UTC'"
    )
    connection.commit()
    return connection
