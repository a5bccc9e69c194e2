"""A private PostgreSQL server that lives in one folder and listens on a Unix socket alone."""

import hashlib
import logging
import os
import pwd
import re
import shutil
import signal
import stat
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from config import settings
from portal.core.db.locks import file_lock, try_lock
from portal.core.db.programs import Programs, find_programs
from portal.core.db.tuning import memory_megabytes, tuning
from portal.core.errors import UnavailableError

ROLE = "graticule"
PORT = 5432  # Only names the socket; given so that the user's PGPORT does not.
PATIENCE_SECONDS = 300  # Recovery after a crash may have gigabytes to replay.
# PostgreSQL refuses to run as root, so root runs it as the first of these that exists.
ACCOUNTS = ["graticule", "postgres", "nobody"]
# Socket paths end at about 100 bytes, and a comma would split one in two.
USABLE_SOCKET_FOLDER = re.compile(r"[\w./-]{1,80}", re.ASCII)

log = logging.getLogger(__name__)


class Cluster:
    """A private PostgreSQL server, which this class creates, starts and stops.

    `options` are server settings. A `data` folder that is already there is used as it is.

    Every server process inherits a lock on the folder, so the lock is free exactly when all of
    them are gone. A process id cannot tell that: it may be a zombie's, or reused.
    """

    def __init__(self, folder: Path, options: Mapping[str, str] | None = None) -> None:
        self.folder = folder.resolve()
        self.data = self.folder / "data"
        self.log_file = self.folder / "server.log"
        self.options = dict(options or {})

    def url(self, name: str = "postgres") -> str:
        return f"postgresql://{ROLE}@/{name}?host={quote(str(self.socket_folder))}&port={PORT}"

    @cached_property
    def socket_folder(self) -> Path:
        if USABLE_SOCKET_FOLDER.fullmatch(str(self.folder / "socket")):
            return self.folder / "socket"
        # Not TMPDIR: commands must agree on the place, whatever their environment.
        return Path("/tmp/graticule-" + hashlib.sha256(bytes(self.folder)).hexdigest()[:16])

    @cached_property
    def programs(self) -> Programs:
        version = self.data / "PG_VERSION"
        major = int(version.read_text()) if version.exists() else None
        return find_programs(settings().cache, major)

    @property
    def pid(self) -> int | None:
        try:
            return int((self.data / "postmaster.pid").read_text().partition("\n")[0])
        except (FileNotFoundError, ValueError):
            return None

    def start(self) -> None:
        """Return once the server accepts connections, whatever state it was found in."""
        with self._turn():
            self._make_socket_folder()
            for _ in self._waiting("accept connections"):
                if self._answers():
                    return
                with self._claim() as handle:
                    if handle is not None:
                        self._launch(handle)
                        return

    def stop(self) -> bool:
        """Stop cleanly, and tell whether it was running."""
        if not os.path.lexists(self.folder):
            return False
        with self._turn():
            running = self._alive()
            if running and (pid := self.pid):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGINT)
            for _ in self._waiting("stop"):
                if not self._alive():
                    break
            with suppress(OSError):
                self.socket_folder.rmdir()
            return running

    @contextmanager
    def _turn(self) -> Iterator[None]:
        try:
            for folder in (self.folder.parent, self.folder):
                # A file in its place is reported by the next step, as "Not a directory".
                with suppress(FileExistsError):
                    folder.mkdir(mode=0o700, parents=True)
            with file_lock(self.folder / "control.lock"):
                yield
        except OSError as error:
            raise UnavailableError(
                f"The private database cannot use {error.filename or self.folder}: "
                f"{error.strerror}. Set GRATICULE_HOME to a folder that you can write to."
            ) from error

    @contextmanager
    def _claim(self) -> Iterator[int | None]:
        """The locked folder, or None while any server process lives."""
        handle = os.open(self.folder, os.O_RDONLY)
        try:
            yield handle if try_lock(handle) else None
        finally:
            os.close(handle)

    def _alive(self) -> bool:
        with self._claim() as handle:
            return handle is None

    def _answers(self) -> bool:
        from psycopg import pq

        return pq.PGconn.ping(f"{self.url()}&connect_timeout=5".encode()) == pq.Ping.OK

    def _waiting(self, action: str) -> Iterator[None]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(0.02)
        raise UnavailableError(f"The private database does not {action}. See {self.log_file}.")

    @cached_property
    def _account(self) -> pwd.struct_passwd | None:
        """Whom the server runs as, if not as the current user."""
        if os.geteuid() != 0:
            return None
        with suppress(KeyError):
            if owner := self.folder.stat().st_uid:
                return pwd.getpwuid(owner)
        for name in ACCOUNTS:
            with suppress(KeyError):
                return pwd.getpwnam(name)
        raise UnavailableError("PostgreSQL cannot run as root. Add a user named graticule.")

    def _hand_over(self, path: Path) -> None:
        if account := self._account:
            os.chown(path, account.pw_uid, account.pw_gid, follow_symlinks=False)

    def _make_socket_folder(self) -> None:
        """Whoever reaches the socket is trusted, so its folder must be ours alone."""
        with suppress(FileExistsError):
            self.socket_folder.mkdir(mode=0o700)
        found = self.socket_folder.lstat()
        owners = {os.geteuid(), self._account.pw_uid if self._account else None}
        if not stat.S_ISDIR(found.st_mode) or found.st_uid not in owners:
            raise UnavailableError(
                f"{self.socket_folder} belongs to another user. Run as that user, or remove it."
            )
        self.socket_folder.chmod(0o700)
        self._hand_over(self.socket_folder)

    def _launch(self, handle: int) -> None:
        self._hand_over(self.folder)
        # Root may keep its home where the server's account cannot walk to, as `mktemp -d` does.
        # The open folder leads there without opening up the folders above it.
        by_handle = self._account and sys.platform == "linux"
        inside = Path(f"/proc/self/fd/{handle}") if by_handle else self.folder
        if not (self.data / "PG_VERSION").exists():
            self._create(inside, handle)
        elif self._account and self.data.stat().st_uid == 0:
            # Root has copied or unpacked the home. `data` goes last: it marks the work as done.
            for path in sorted(self.folder.rglob("*"), reverse=True):
                self._hand_over(path)
        self.data.chmod(0o700)
        self._configure(inside)
        (self.data / "postmaster.pid").unlink(missing_ok=True)
        (self.socket_folder / f".s.PGSQL.{PORT}.lock").unlink(missing_ok=True)
        log.info("Starting the private database")
        places = [f"--pgdata={inside / self.data.name}", f"--log={inside / self.log_file.name}"]
        self._run(handle, "pg_ctl", "start", "-s", "-t", str(PATIENCE_SECONDS), *places)

    def _create(self, inside: Path, handle: int) -> None:
        if self.programs.major >= 17:
            locale = ["--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        else:
            locale = ["--locale=" + ("en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8")]
        arguments = ["-U", ROLE, "-E", "UTF8", "--auth=trust", "--data-checksums", *locale]
        if self.options.get("fsync") == "off":
            arguments.append("--no-sync")
        log.info("Creating the private database in %s", self.folder)
        # Made aside and renamed, so that an interruption leaves no half of a cluster.
        draft = self.folder / "data.new"
        shutil.rmtree(draft, ignore_errors=True)
        self._run(handle, "initdb", "-D", inside / draft.name, *arguments)
        with (draft / "postgresql.conf").open("a") as file:
            file.write("include 'graticule.conf'\n# Your own settings go below.\n")
        draft.rename(self.data)

    def _configure(self, inside: Path) -> None:
        sockets = self.socket_folder
        if sockets.parent == self.folder:
            sockets = inside / sockets.name
        values = {
            **tuning(memory_megabytes()),
            "listen_addresses": "",
            "port": str(PORT),
            "unix_socket_directories": str(sockets),
            **self.options,
        }
        lines = ["# Rewritten at every start. Put your own settings in postgresql.conf."]
        lines += [
            "{} = '{}'".format(name, text.replace("'", "''")) for name, text in values.items()
        ]
        file = self.data / "graticule.conf"
        file.unlink(missing_ok=True)
        file.write_text("\n".join(lines) + "\n")
        self._hand_over(file)

    def _run(self, handle: int, program: str, *arguments: str | Path) -> None:
        account = self._account
        logged = self.log_file.stat().st_size if self.log_file.exists() else 0
        try:
            done = subprocess.run(
                [self.programs / program, *arguments],
                env=self.programs.environment,
                cwd="/",
                user=account.pw_uid if account else None,
                group=account.pw_gid if account else None,
                extra_groups=[] if account else None,
                pass_fds=[handle],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise UnavailableError(
                f"{self.programs / program} cannot be run: {error.strerror}. "
                "Set GRATICULE_CACHE to a folder that every user can read."
            ) from error
        if done.returncode != 0:
            raise UnavailableError(
                f"The private database could not start: {self._cause(done.stderr, logged)}. "
                f"See {self.log_file}, or set GRATICULE_DATABASE_URL to use another server."
            )

    def _cause(self, complaint: str, log_offset: int) -> str:
        if self.log_file.exists():
            complaint += self.log_file.read_bytes()[log_offset:].decode(errors="replace")
        fatal = re.search(r"(?:FATAL|PANIC): +(.*)", complaint)
        return (fatal[1] if fatal else complaint.strip().partition("\n")[0]).rstrip(".")


def private_cluster() -> Cluster:
    """The server in the home folder, which is used unless the settings name a database."""
    return Cluster(settings().home / "postgres")
