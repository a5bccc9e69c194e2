"""Readiness checks. The endpoint is public, so the causes of failures go only to the log."""

import logging
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import select

from config import settings
from portal.core.db.database import database
from portal.core.db.migrate import head, revision
from portal.core.db.replica import replica
from portal.core.files.backends import LostFileError
from portal.core.files.models import FileRow
from portal.core.files.store import file_store

OK, FAILING = "ok", "failing"
# Without the replica the primary is read, so the server stays ready.
NEEDED = ("database", "schema", "files")
PATIENCE_SECONDS = 3.0
FRESH_SECONDS = 1.0

log = logging.getLogger(__name__)


class _CheckRun(threading.Thread):
    """One run of all checks, in a thread so that a hung service cannot block the response."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.began, self.settings = time.monotonic(), settings()
        parts = (*NEEDED, "replica") if self.settings.replica_url else NEEDED
        self.findings = dict.fromkeys(parts, FAILING)
        self._checksums: list[str] = []

    def is_current(self) -> bool:
        is_fresh = self.is_alive() or time.monotonic() - self.began < FRESH_SECONDS
        return is_fresh and self.settings is settings()

    def run(self) -> None:
        for check in (self._database, self._files, self._replica):
            _logged(check)

    def _database(self) -> None:
        with database().session() as db:
            found = revision(db.connection())
            self.findings["database"] = OK
            if found != head():
                log.warning("Not ready: the schema is %s, and this release needs %s", found, head())
                return
            self.findings["schema"] = OK
            some = select(FileRow.checksum).where(FileRow.is_shelved).limit(3)
            self._checksums = list(db.scalars(some))

    def _files(self) -> None:
        store = file_store()
        store.incoming.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=store.incoming, buffering=0) as probe:
            probe.write(b"ready")
        # One lost file is no outage. None being there is a disk that was not mounted.
        for checksum in self._checksums or ["0" * 64]:
            with suppress(LostFileError):
                next(store.read(checksum, 0, 1), None)
                break
        else:
            if self._checksums:
                raise LostFileError(self._checksums[0])
        self.findings["files"] = OK

    def _replica(self) -> None:
        if (chosen := replica()) and (session := chosen.session()):
            session.close()
            self.findings["replica"] = OK


def checks() -> dict[str, str]:
    global _latest
    with _starting:
        if _latest is None or not _latest.is_current():
            _latest = _CheckRun()
            _latest.start()
        latest = _latest
    latest.join(max(0, latest.began + PATIENCE_SECONDS - time.monotonic()))
    return dict(latest.findings)


def _logged(check: Callable[[], None]) -> None:
    try:
        check()
    except Exception as error:  # Whatever it is, the finding stays "failing".
        log.warning("Not ready: %s", getattr(error, "orig", error))


_latest: _CheckRun | None = None
_starting = threading.Lock()
