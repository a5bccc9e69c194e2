"""Requests past each limit are refused, with the cause, by a server that is short of memory."""

import io
from urllib.parse import urlencode

import lxml.html
import pytest
from sqlalchemy import text

MB = 2**20
ITEMS = "/api/collections/catalog/items"
FORM, FILES = "application/x-www-form-urlencoded", "multipart/form-data; boundary=b"
COMPLAINTS = "//main//*[@role='alert' or @class='empty-state' or @class='control-error']//text()"
NESTED = '{"type":"GeometryCollection","geometries":['


class Endless(io.RawIOBase):
    """A body of any length, which takes no memory until it is read."""

    def readinto(self, buffer):
        buffer[:] = b"x" * len(buffer)
        return len(buffer)


def get(path, **parameters):
    return lambda: {"path": f"{path}?{urlencode(parameters, doseq=True)}"}


def post(path, content, kind=FORM, method="POST"):
    """`content` is a length, or makes the body or the form."""

    def request():
        if isinstance(content, int):
            body = {"wsgi.input": Endless(), "CONTENT_LENGTH": str(content), "CONTENT_TYPE": kind}
            return {"path": path, "method": method, "environ_overrides": body, "data": b"x"}
        body = urlencode(made) if isinstance(made := content(), dict) else made
        return {"path": path, "method": method, "content_type": kind, "data": body}

    return request


def typed(shape):
    return post("/footprint/read", lambda: {"text": shape()})


def ring(points):
    return f"POLYGON(({','.join(f'{n / points} {n % 2}' for n in range(points))},0 0))"


PART = b'--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n\r\n'
REQUESTS = {
    "form": (post("/login", 10 * MB + 1), 413, "request is too large"),
    "fields": (post("/login", lambda: b"a=b&" * (2 * MB)), 413, "request is too large"),
    "fields of a protocol": (post("/oai", lambda: b"a=b&" * (2 * MB)), 413, "request is too large"),
    "parts": (post("/login", lambda: PART * 10_001 + b"--b--", FILES), 413, "request is too large"),
    "upload": (post("/staff/imports", 201 * MB, FILES), 413, "200\u00a0MB"),
    "form in place of an upload": (post("/staff/imports", 190 * MB), 413, "at once"),
    "form in place of tus": (
        post("/deposits/1/uploads/k", 2**35, FILES, "PATCH"),
        413,
        "request is too large",
    ),
    "dropped GIS files": (post("/footprint/file", 51 * MB, FILES), 413, "request is too large"),
    "record": (post(ITEMS, 10 * MB + 1, "application/json"), 413, "request is too large"),
    "nested record": (post(ITEMS, lambda: "[" * MB + "]" * MB, "application/json"), 400, "depth"),
    "nested deposit": (post("/api/deposits", lambda: "[" * MB + "]" * MB), 400, "depth"),
    # CSW reports an exception with the status 200.
    "csw": (post("/csw", 200_001, "text/xml"), 200, "larger than 200,000 bytes"),
    "nested csw": (post("/csw", lambda: "<a>" * 60_000, "text/xml"), 200, "Excessive depth"),
    "entities": (post("/csw", lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a/>'), 200, "entities"),
    "text": (get("/search", q="x" * 1001), 400, "limit is 1,000"),
    "words": (get("/search", q=" ".join(f"w{n}" for n in range(151))), 400, "limit is 150"),
    "values": (get("/search", theme=range(201)), 400, "200"),
    "authors": (get("/search", author=list("abcd")), 400, "3"),
    "distance": (get("/search", point="139,-20", distance=5001), 400, "5,000"),
    "search polygon": (get("/search", polygon=ring(2000)), 400, "2,000"),
    "page": (get("/search", page=500_001), 400, "500,000"),
    "offset": (get(ITEMS, offset=10_000_001), 400, "10,000,000"),
    "archive page": (get("/api/archive", limit=201), 400, "200"),
    "nested filter": (get(ITEMS, filter="(" * 31 + "year=1" + ")" * 31), 400, "30"),
    "nested JSON filter": (
        get(ITEMS, filter="[" * 2000, **{"filter-lang": "cql2-json"}),
        400,
        "30",
    ),
    "operators": (get(ITEMS, filter=" OR ".join(["year=1"] * 202)), 400, "200"),
    "typed lines": (typed(lambda: "139 -20\n" * 20_001), 400, "20,000"),
    "nested WKT": (typed(lambda: "GEOMETRYCOLLECTION(" * 10**4), 400, "20 collections"),
    "nested GeoJSON": (typed(lambda: NESTED * 10**4 + "]}" * 10**4), 400, "not valid GeoJSON"),
    "rows": (
        post("/staff/entries/new", lambda: "title=A&authors=" + "&authors.name=A" * 5001),
        400,
        "5000 rows",
    ),
}


@pytest.fixture(scope="module")
def app(portal_app):
    return portal_app


@pytest.fixture
def send(module_database, client_as):
    from portal.core.accounts.tokens import new_api_token

    client = client_as("administrator")
    with module_database.transaction() as db:
        db.execute(text("DELETE FROM token WHERE kind = 'api'"))
        token = {"Authorization": f"Bearer {new_api_token(db, 'administrator', 'tests')}"}
    return lambda request: client.open(headers=token, **request)


@pytest.mark.parametrize("name", REQUESTS)
def test_a_request_past_a_limit_is_refused(name, send, capped):
    request, status, cause = REQUESTS[name]
    made = request()
    with capped():
        answer = send(made)
    said = answer.text
    if answer.mimetype == "text/html":
        said = " ".join(lxml.html.fromstring(said).xpath(COMPLAINTS))
    assert (answer.status_code, cause in said) == (status, True), said[:600]
