import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from portal.core.accounts.tokens import new_api_token
from portal.core.errors import UnavailableError
from portal.web.middleware.auth import COOKIE
from portal.web.middleware.concurrency_limit import KINDS, UNLIMITED, ConcurrencyLimit, Size


@pytest.fixture
def limits(app, monkeypatch):
    """Sets the sizes of the limits."""

    def resize(**sizes):
        for kind, size in sizes.items():
            monkeypatch.setitem(app.extensions["concurrency_limits"], kind, ConcurrencyLimit(size))

    return resize


def test_every_route_is_limited_but_these(app, limits, monkeypatch):
    limits(**dict.fromkeys(app.extensions["concurrency_limits"], Size(0, 0, 0)))
    unlimited = set()
    for rule in app.url_map.iter_rules():
        monkeypatch.setitem(app.view_functions, rule.endpoint, lambda **_: "Served")
        with app.test_request_context(method=min(rule.methods - {"OPTIONS"})) as context:
            context.request.url_rule, context.request.view_args = rule, {}
            context.request.routing_exception = None
            try:
                app.dispatch_request()
                unlimited.add(rule.endpoint)
            except UnavailableError:
                pass
    assert unlimited == set(UNLIMITED)
    assert unlimited == {
        *("static", "favicon", "brand.file", "health.health", "health.ready", "metrics.metrics"),
        *("account.login", "federation.elsewhere.search_elsewhere"),
    }
    assert set(KINDS) <= {*app.view_functions, *app.blueprints}


def test_overload_gets_a_503_and_staff_get_through(app, limits, client_as, db, user, monkeypatch):
    limits(pages=Size(1, 0, 0))
    staff, stranger = client_as("staff"), app.test_client()
    stranger.set_cookie(COOKIE, "made-up")
    token = new_api_token(db, user("staff", name="program").name, "A program")
    db.commit()
    is_inside, may_leave = threading.Event(), threading.Event()

    def slow_tips():
        is_inside.set()
        may_leave.wait(30)
        return "Tips"

    def with_token(token):
        return app.test_client().get("/api/archive", headers={"Authorization": f"Bearer {token}"})

    monkeypatch.setitem(app.view_functions, "search.tips", slow_tips)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(app.test_client().get, app.url_map.bind("").build("search.tips"))
        assert is_inside.wait(30)
        refused = [app.test_client().get("/search"), stranger.get("/search"), with_token("no")]
        served = [staff.get("/search"), with_token(token), stranger.get("/export?format=ris")]
        may_leave.set()
    assert {(each.status_code, each.headers["Retry-After"]) for each in refused} == {(503, "5")}
    assert {each.status_code for each in [*served, slow.result()]} == {200}
    assert app.test_client().get("/search").status_code == 200


def test_heavy_work_is_limited_for_everyone_and_staff_have_their_own_queue(limits, client_as):
    staff, contributor = client_as("staff"), client_as("contributor")
    heavy, full = ("/export?format=ris", "/coverage"), Size(0, 0, 0)

    def statuses(client, *paths):
        return {client.get(path).status_code for path in paths}

    limits(pages=full, documents=full, exports=full)
    assert statuses(contributor, *heavy) == {503}
    assert statuses(staff, *heavy) == {200}
    limits(staff=full)
    assert statuses(staff, *heavy) == {503}
    assert statuses(staff, "/search", "/export") == statuses(contributor, "/search") == {200}


def test_a_queue_of_exports_holds_up_no_page(client, limits):
    limits(exports=Size(0, 1, 0.01))
    assert client.get("/export?format=csv").status_code == 503
    assert client.get("/export").status_code == client.get("/search").status_code == 200
