"""Two servers, each a process of its own, on one primary and its real streaming replica."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from urllib.request import Request, urlopen

import psycopg

from portal.core.accounts.authentication import start_session
from portal.core.accounts.users import add_user
from portal.core.db.cluster import Cluster
from portal.core.db.database import Database
from portal.core.db.migrate import migrate
from portal.web.middleware.auth import COOKIE
from tests.support.catalog import Catalog
from tests.support.clusters import THROWAWAY


def eventually(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def serve(**settings):
    command = [sys.executable, "-m", "portal.cli", "serve", "--port", "0", "--no-worker"]
    named = {f"GRATICULE_{name.upper()}": str(value) for name, value in settings.items()}
    with subprocess.Popen(
        command, env=os.environ | named, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(found[0] for line in server.stderr if (found := re.search(r"http\S+", line)))
        finally:
            server.terminate()


def get(url, **headers):
    with urlopen(Request(url, headers=headers)) as answer:
        return answer.read().decode()


def matched(server):
    return json.loads(get(f"{server}api/collections/catalog/items"))["numberMatched"]


def test_the_public_reads_the_replica_while_it_keeps_up_and_staff_never_do(run_folder):
    primary, replica = (Cluster(run_folder / name, THROWAWAY) for name in ("primary", "replica"))
    with ExitStack() as stack:
        stack.callback(primary.stop)
        stack.callback(replica.stop)
        database = stack.enter_context(closing(Database(primary.url("survey"), primary)))
        migrate(database.engine)
        catalog = Catalog(database)
        catalog.publish("First")
        with database.transaction() as db:
            add_user(db, "kim", ["staff"], password="granite over basalt")
            staff = {"Cookie": f"{COOKIE}={start_session(db, 'kim')}"}
        copy = [
            "--dbname",
            primary.url(),
            "--pgdata",
            replica.data,
            "-R",
            "-c",
            "fast",
            "--no-sync",
        ]
        subprocess.run([primary.programs / "pg_basebackup", *copy], check=True)
        replica.start()
        both = {"database_url": database.url, "replica_url": replica.url("survey"), "workers": 1}
        patient = stack.enter_context(serve(**both, replica_lag=3600))
        strict = stack.enter_context(serve(**both, replica_lag=1))

        def replay(verb):
            with psycopg.connect(replica.url()) as connection:
                connection.execute(f"SELECT pg_wal_replay_{verb}()")
                state = "SELECT pg_get_wal_replay_pause_state() = 'pause requested'"
                eventually(lambda: not connection.execute(state).fetchone()[0])

        replay("pause")
        catalog.publish("Second")
        eventually(lambda: matched(strict) == 2)
        assert matched(patient) == 1
        for server in (patient, strict):
            assert "/entries/2" in get(f"{server}search?sort=title", **staff)

        replay("resume")
        eventually(lambda: matched(patient) == 2)

        replica.stop()
        catalog.publish("Third")
        assert matched(patient) == matched(strict) == 3
