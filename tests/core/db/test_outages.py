"""The database goes away at the most awkward moments of a request."""

import pytest
from sqlalchemy import event, text

from portal.core.db.connections import connect
from portal.core.db.database import driver_connection
from portal.core.errors import UnavailableError


@pytest.fixture
def cut(database):
    def end(db):
        with connect(database.url) as other:
            other.execute(
                "SELECT pg_terminate_backend(%s, 5000)", [driver_connection(db).info.backend_pid]
            )

    return end


def test_a_session_closes_quietly_on_a_lost_connection(database, cut):
    with database.session() as db:
        cut(db)
    assert database.engine.pool.checkedout() == 0


def test_a_statement_that_cannot_connect_anew_meets_an_outage(empty_database, cluster):
    with empty_database.engine.connect() as connection:
        name = connection.scalar(text("SELECT current_database()"))
        connection.rollback()
        connection.invalidate()
        with connect(cluster.url()) as other:
            other.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        with pytest.raises(UnavailableError, match="Cannot reach the database"):
            connection.execute(text("SELECT 1"))


@pytest.mark.parametrize("moment", ["copy", "commit"])
def test_a_save_that_loses_its_connection_is_refused_and_not_called_saved(
    moment, cut, client_as, entry_form, catalog, monkeypatch
):
    from portal.catalog.index import facet_counts

    staff = client_as("staff")
    form, copy_rows = entry_form(staff), facet_counts.copy_rows

    def copy_after_a_cut(db, *arguments):
        if moment == "copy":
            cut(db)
        else:
            event.listen(db, "before_commit", cut, once=True)
        copy_rows(db, *arguments)

    monkeypatch.setattr(facet_counts, "copy_rows", copy_after_a_cut)
    answer = form.send(title="Mount Isa")
    assert (answer.status_code, "Retry-After" in answer.headers) == (503, True)
    assert "Saved" not in answer.text + staff.get("/staff").text
    assert catalog.titles(staff=True) == []
