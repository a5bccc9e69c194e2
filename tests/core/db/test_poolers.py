"""Starting behind a connection pooler."""

import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from psycopg.conninfo import conninfo_to_dict

from portal.core.db.connections import connect
from portal.core.db.poolers import check_pooling
from portal.core.errors import UnavailableError


def pooled(*processes):
    """A connection whose statements are served by these processes in turn."""
    turns = itertools.cycle(processes)
    return SimpleNamespace(
        info=SimpleNamespace(backend_pid=-1),
        execute=lambda *_, **__: iter([(next(turns),)]),
        commit=lambda: None,
        close=lambda: None,
    )


def test_only_a_connection_that_keeps_its_process_is_accepted():
    for own, other in ((pooled(1), pooled(1)), (pooled(1, 1, 3), pooled(2))):
        with pytest.raises(UnavailableError, match="pool_mode = session"):
            check_pooling("pooled", own, lambda other=other: other)
    check_pooling("pooled", pooled(1), lambda: pooled(2))


@pytest.mark.skipif(not shutil.which("pgbouncer"), reason="PgBouncer is not installed")
def test_pgbouncer_works_by_session_and_is_refused_by_transaction(database):
    server = conninfo_to_dict(database.url)
    target = " ".join(f"{name}={server[name]}" for name in ("host", "port", "dbname", "user"))
    # It will not run as root, and must be able to enter the server's socket folder.
    owner = Path(server["host"]).owner()
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, owner)
        ini = Path(folder, "pgbouncer.ini")
        pools = "".join(f"{m} = {target} pool_mode={m}\n" for m in ("session", "transaction"))
        ini.write_text(f"[databases]\n{pools}[pgbouncer]\nauth_type=any\nunix_socket_dir={folder}")
        command = ["pgbouncer", *(("-u", owner) if os.geteuid() == 0 else ()), ini]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as pooler:
            try:
                assert any("process up" in line for line in pooler.stderr)
                url = f"postgresql://{server['user']}@/{{}}?host={folder}&port=6432"
                connect(url.format("session")).close()
                with pytest.raises(UnavailableError, match="pool_mode = session"):
                    connect(url.format("transaction"))
            finally:
                pooler.terminate()
