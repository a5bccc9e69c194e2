"""What holds for any form, shown on views made for the purpose."""

import io

import pytest
from flask import request

from config import settings
from portal.web.app import create_app
from portal.web.middleware.auth import client_address, needs
from portal.web.middleware.csrf import MAX_BODY, max_body_size


@pytest.fixture
def app(database, monkeypatch):
    monkeypatch.setenv("GRATICULE_PROXIES", "1")
    settings.cache_clear()
    app = create_app()

    @app.post("/try/<int:catno>")
    @needs("edit-entry")
    @max_body_size(lambda: 2 * MAX_BODY)
    def edit(catno):
        return {"title": request.form.get("title"), "from": client_address()}

    return app


def test_a_guard_looks_at_the_entry_in_the_address(catalog, client_as):
    catalog.draft("Own", by="staff"), catalog.draft("Other", by="lee")
    staff = client_as("staff")
    assert [staff.post(f"/try/{n}").status_code for n in (1, 2, 3, 10**30)] == [200, 403, 404, 404]
    assert staff.post("/try/1", data={"title": "Pas\0ted"}).json["title"] == "Pasted"


def test_only_a_view_that_says_so_takes_a_large_body(catalog, client_as):
    catalog.draft("Own")
    sales = client_as("sales")
    for path, status in [("/try/1", 200), ("/account/tokens", 413)]:
        file = (io.BytesIO(bytes(MAX_BODY + 1)), "scan.tif")
        assert sales.post(path, data={"file": file}).status_code == status


def test_only_the_proxy_is_believed_about_the_address(catalog, client_as):
    catalog.draft("Own")
    forwarded = {"X-Forwarded-For": "192.0.2.1, 2001:db8::7"}
    assert client_as("sales").post("/try/1", headers=forwarded).json["from"] == "2001:db8::/64"


def test_an_expired_form_is_kept_only_if_it_is_ours_and_never_with_a_password(client):
    form = {"title": "Typed title", "new_password": "typed secret"}
    for origin, kept in [
        ("http://localhost", True),
        ("http://other.example", False),
        ("null", False),
    ]:
        response = client.post("/try/1", data=form, headers={"Origin": origin})
        assert response.status_code == 401
        assert ("Typed title" in response.text, "typed secret" in response.text) == (kept, False)
    assert client.post("/try/1", json=form).json["code"] == "Unauthorized"
