import pytest
from sqlalchemy import text

from config import settings

ITEMS = "/api/collections/catalog/items"


@pytest.mark.parametrize("path", [ITEMS, "/search?sheet=SF54-01", "/sheets/au-250k/SF54-01"])
def test_a_public_answer_is_cached_until_it_changes(catalog, client, path):
    first = client.get(path)
    assert first.headers["Cache-Control"] == "public, max-age=0, s-maxage=60"
    assert "Set-Cookie" not in first.headers
    again = {"If-None-Match": first.headers["ETag"]}
    assert client.get(path, headers=again).status_code == 304

    catalog.publish("New map", sheet="SF54-01")
    assert "New map" in client.get(path, headers=again).text


def test_no_cache_may_keep_what_staff_see(catalog, client, client_as):
    entry = catalog.publish("Map")
    assert "Cookie" in client.get(f"/entries/{entry.catno}").vary
    seen = client_as("staff").get(f"/entries/{entry.catno}")
    assert seen.headers["Cache-Control"] == "private, no-store"


def test_a_slow_statement_is_cancelled(client, db, monkeypatch):
    monkeypatch.setenv("GRATICULE_STATEMENT_SECONDS", "1")
    settings.cache_clear()
    db.execute(text("LOCK TABLE tally"))
    answer = client.get(ITEMS)
    assert (answer.status_code, "took too long" in answer.text) == (503, True)
