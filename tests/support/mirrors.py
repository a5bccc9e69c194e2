"""A second portal, in a process, a database and a home of its own, and a relay in front of it."""

import json
import os
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest

SERVE = """
from werkzeug.serving import make_server
from portal.web.app import create_app
server = make_server("127.0.0.1", 0, create_app(), threaded=True)
print(f"http://127.0.0.1:{server.port}", flush=True)
server.serve_forever()
"""


def get(url, **headers):
    """The status, the body and the headers, whatever they are."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        answer = direct.open(urllib.request.Request(url, headers=headers))
    except urllib.error.HTTPError as error:
        answer = error
    with answer:
        return answer.status, answer.read(), answer.headers


def flip_a_byte(checksum):
    from portal.core.files.backends import key_of
    from portal.core.files.store import file_store

    content = bytearray((path := file_store().root / key_of(checksum)).read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.fixture(scope="session")
def _peer_process(_scratch, tmp_path_factory):
    home = tmp_path_factory.mktemp("peer")
    theirs = {"GRATICULE_HOME": str(home), "GRATICULE_DATABASE_URL": _scratch("peer").url}
    options = {"env": os.environ | theirs, "stdout": subprocess.PIPE, "text": True}
    with (
        (home / "log").open("w") as log,
        subprocess.Popen([sys.executable, "-c", SERVE], stderr=log, **options) as portal,
    ):
        try:
            url = portal.stdout.readline().strip()
            assert url, (home / "log").read_text()
            yield url, home
        finally:
            portal.terminate()


class Peer:
    """`with peer as archive` acts there. `url` is the relay's, and `own_url` its own.

    `trouble(request)` may answer in its place, and returns True if it has. `rewrite(dataset)`
    changes what it says of one.
    """

    def __init__(self, url, home, empty, remote):
        self.own_url, self.home, self.empty, self.database = url, home, empty, empty()
        self.trouble, self.rewrite = lambda request: False, lambda dataset: None
        relay = remote(lambda request: self.trouble(request) or self._relay(request))
        self.url, self.requests = relay.url, relay.requests

    def run(self, *arguments):
        """A command there, in a process of its own, so that it can reach this portal."""
        theirs = {"GRATICULE_HOME": str(self.home), "GRATICULE_DATABASE_URL": self.database.url}
        command = [sys.executable, "-m", "portal.cli", *arguments]
        told = subprocess.run(command, env=os.environ | theirs, capture_output=True, text=True)
        assert told.returncode == 0, told.stderr
        return told.stderr

    def asked(self, kind):
        return [each for each in self.requests if f"/api/mirror/{kind}" in each.path]

    def __enter__(self):
        self._visit = self._visiting()
        return self._visit.__enter__()

    def __exit__(self, *error):
        return self._visit.__exit__(*error)

    @contextmanager
    def _visiting(self):
        from tests.support.archive import Archive
        from tests.support.catalog import Catalog
        from tests.support.databases import pointing_at

        with pointing_at(self.database, self.home):
            yield Archive(self.database, Catalog(self.database), self._user)

    def _user(self, *roles, name=None):
        from portal.core.accounts.users import add_user, find_user

        name = name or "-".join(roles)
        with self.database.transaction() as db:
            return find_user(db, name) or add_user(db, name, roles, password="granite over basalt")

    def _relay(self, request):
        wanted = {name: request.headers[name] for name in ["Range"] if name in request.headers}
        status, body, headers = get(self.own_url + request.path, **wanted)
        if status == 200 and "/datasets/" in request.path:
            self.rewrite(dataset := json.loads(body))
            body = json.dumps(dataset)
        request.reply(body, status, Content_Range=headers["Content-Range"])


@pytest.fixture
def peer(_peer_process, _scratch, database, remote):
    url, home = _peer_process
    shutil.rmtree(home / "files", ignore_errors=True)
    return Peer(url, home, lambda: _scratch("peer"), remote)
