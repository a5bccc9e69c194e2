"""Other catalogues on the loopback address: ones that misbehave to order, and real ones."""

import datetime as dt
import email.utils
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit
from xml.sax.saxutils import escape

import pytest

from config import settings


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.query = dict(parse_qsl(urlsplit(self.path).query))
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self)
        try:
            self.server.answer(self)
        except ConnectionError:
            self.close_connection = True  # The client has given up, as it should.

    do_POST = do_PUT = do_CONNECT = do_GET

    def reply(self, body=b"", status=200, **headers):
        body = body.encode() if isinstance(body, str) else body
        self.send_response_only(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@contextmanager
def answering(answer, host="127.0.0.1", tls=None):
    server = ThreadingHTTPServer((host, 0), _Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.answer, server.requests, server.ending = answer, [], threading.Event()
    server.url = f"http://{host}:{server.server_port}"
    thread = threading.Thread(target=server.serve_forever, args=[0.005])
    thread.start()
    try:
        yield server
    finally:
        server.ending.set()
        server.shutdown()
        server.server_close()
        thread.join()


@pytest.fixture(scope="session", autouse=True)
def _no_outbound_proxy():
    """The machine's own proxy could not reach the tests' servers."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
            patch.delenv(name, raising=False)
            patch.delenv(name.upper(), raising=False)
        yield


@pytest.fixture
def remote(monkeypatch):
    """`remote(answer)` starts a server with `.url` and `.requests`. 127.0.0.1 is let through."""
    from contextlib import ExitStack

    monkeypatch.setenv("GRATICULE_PRIVATE_NETWORKS", "127.0.0.1")
    settings.cache_clear()
    with ExitStack() as servers:
        yield lambda answer, **options: servers.enter_context(answering(answer, **options))


class Scripted:
    """A catalogue of `titles` by identifier, three to a page, in OGC API Records or OAI-PMH.

    `trouble(request)` may answer in its place, and returns True if it has.
    """

    PAGE = 3

    def __init__(self, remote, protocol, count):
        self.titles = {f"r{n}": f"Map {n}" for n in range(count)}
        self.more, self.deleted, self.unlisted = {}, set(), set()
        self.clock = dt.datetime(2001, 2, 3, 4, 5, 6, tzinfo=dt.UTC)
        self.trouble = lambda request: False
        answer = self._oai if protocol == "oai" else self._records
        self.server = remote(lambda request: self.trouble(request) or answer(request))
        self.protocol, self.requests = protocol, self.server.requests
        self.url = self.server.url + ("/oai" if protocol == "oai" else "/collections/main")

    def feature(self, key):
        properties = {"title": self.titles[key], "type": "map"} | self.more.get(key, {})
        links = properties.pop("links", [])
        return {"id": key, "geometry": None, "properties": properties, "links": links}

    def _records(self, request):
        last = urlsplit(request.path).path.rpartition("/")[2]
        if last in self.titles:
            return request.reply(json.dumps(self.feature(last)))
        if last != "items":
            return request.reply(status=404)
        keys = [key for key in self.titles if key not in self.unlisted]
        start = int(request.query.get("offset", 0))
        links = [{"rel": "next", "href": "?" + urlencode({"offset": start + self.PAGE})}]
        document = {
            "numberMatched": len(keys),
            "features": [self.feature(key) for key in keys[start : start + self.PAGE]],
            "links": links if start + self.PAGE < len(keys) else [],
        }
        return request.reply(json.dumps(document), Date=email.utils.format_datetime(self.clock))

    def _oai(self, request):
        verb, start = request.query["verb"], int(request.query.get("resumptionToken", 0))
        keys = sorted({*self.titles, *self.deleted})
        inner = "<granularity>YYYY-MM-DD</granularity>" if verb == "Identify" else ""
        if verb == "ListRecords":
            inner = "".join(map(self._oai_record, keys[start : start + self.PAGE]))
            if start + self.PAGE < len(keys):
                inner += f"<resumptionToken>{start + self.PAGE}</resumptionToken>"
        request.reply(self.oai_answer(f"<{verb}>{inner}</{verb}>"))

    def oai_answer(self, inner):
        return (
            '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            f"<responseDate>{self.clock:%Y-%m-%dT%H:%M:%SZ}</responseDate>{inner}</OAI-PMH>"
        )

    def _oai_record(self, key):
        if key in self.deleted:
            return (
                f'<record><header status="deleted"><identifier>{key}</identifier></header></record>'
            )
        return (
            f"<record><header><identifier>{key}</identifier></header><metadata><dc>"
            f'<title xmlns="http://purl.org/dc/elements/1.1/">{escape(self.titles[key])}</title>'
            "</dc></metadata></record>"
        )


@pytest.fixture
def scripted(remote):
    return lambda protocol="records", count=8: Scripted(remote, protocol, count)


@pytest.fixture
def add_source(database):
    """Takes a `Scripted`, or a protocol and an address. It publishes unless told otherwise."""
    from portal.exchange.harvesting import sources

    def add(name, where, url=None, **choices):
        protocol, url = (where, url) if url else (where.protocol, where.url)
        chosen = sources.SourceOptions(
            name=name, protocol=protocol, url=url, **{"publish": True} | choices
        )
        with database.transaction() as db:
            return sources.add_source(db, chosen)

    return add


@pytest.fixture
def harvest(database):
    """`harvest(source, full=True)` gives the run."""
    from portal.exchange.harvesting import service as harvesting

    return lambda source, **options: harvesting.harvest(source, "test", **options)
