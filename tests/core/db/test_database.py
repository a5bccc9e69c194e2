import os
import socket

import pytest
from sqlalchemy import exc, text

from portal.core.db.connections import libpq_url
from portal.core.db.database import Database, driver_connection
from portal.core.errors import UnavailableError

CUT = "SELECT pg_terminate_backend(pg_backend_pid())"


def ask(database, statement):
    with database.transaction() as db:
        return db.scalar(text(statement))


def test_a_transaction_keeps_all_or_nothing(empty_database):
    def copy(name, then):
        with empty_database.transaction() as db:
            with driver_connection(db).cursor().copy("COPY names FROM STDIN") as rows:
                rows.write_row([name])
            db.execute(text(then))

    with empty_database.transaction() as db:
        db.execute(text("CREATE TABLE names (name text)"))
    copy("Adak", "SELECT 1")
    with pytest.raises(exc.DataError):
        copy("Attu", "SELECT 1 / 0")
    assert ask(empty_database, "SELECT array_agg(name) FROM names") == ["Adak"]


@pytest.mark.parametrize(
    "cut",
    [lambda db: db.execute(text(CUT)), lambda db: driver_connection(db).execute(CUT)],
    ids=["orm", "raw"],
)
def test_a_lost_connection_is_reported_and_then_replaced(database, cut):
    with pytest.raises(UnavailableError, match="was lost"), database.transaction() as db:
        cut(db)
    assert ask(database, "SHOW jit") == "off"


def test_a_connection_lost_while_idle_goes_unnoticed(database, empty_database):
    idle = ask(database, "SELECT pg_backend_pid()")
    assert ask(empty_database, f"SELECT pg_terminate_backend({idle}, 5000)")
    assert ask(database, "SELECT pg_backend_pid()") != idle


def test_a_forked_worker_leaves_its_parents_connection_alone(database):
    parents = ask(database, "SELECT pg_backend_pid()")
    if (child := os.fork()) == 0:
        status = 2
        try:
            status = int(ask(database, "SELECT pg_backend_pid()") == parents)
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0
    assert ask(database, "SELECT pg_backend_pid()") == parents


def test_an_unreachable_server_is_one_line_without_the_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        database = Database(f"postgres://ann:s3cret@127.0.0.1:{closed.getsockname()[1]}/maps")
        with pytest.raises(UnavailableError, match=r"^.*refused.*GRATICULE_DATABASE_URL.*$") as no:
            ask(database, "SELECT 1")
    assert "s3cret" not in str(no.value)


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg2"])
def test_the_usual_spellings_of_an_address_are_taken(scheme):
    assert libpq_url(f"{scheme}://ann@db.example/maps") == "postgresql://ann@db.example/maps"


@pytest.mark.parametrize(
    "url",
    [
        "mysql://ann:s3cret@db.example/maps",
        "postgresql://ann:s3cret%@db.example/maps",
        "postgresql://ann:x@s3cret@db.example/maps",
        "postgresql://ann:s3cret/x@db.example/maps",
    ],
)
def test_a_malformed_address_is_refused_without_repeating_it(url):
    with pytest.raises(UnavailableError, match="not a PostgreSQL address") as refusal:
        libpq_url(url)
    assert "s3cret" not in str(refusal.value)
