"""The PostgreSQL and PostGIS programs: installed from conda-forge, or found on the system."""

import logging
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from portal.core.db.locks import file_lock
from portal.core.errors import UnavailableError

# A data folder opens only with the major version that made it.
MAJOR = 18
PACKAGES = [f"postgresql={MAJOR}", "postgis=3.6"]
CHANNEL = "conda-forge"
SYSTEM_FOLDERS = [
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql@*/bin",
    "usr/local/opt/postgresql@*/bin",
]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Programs:
    """One installation of PostgreSQL: the folder of its programs, and its major version."""

    folder: Path
    major: int

    def __truediv__(self, name: str) -> Path:
        return self.folder / name

    @property
    def environment(self) -> dict[str, str]:
        """The environment to run the programs in.

        Nothing is inherited: PGDATA, PGPORT or a locale may be meant for another server.
        """
        variables = {"PATH": f"{self.folder}{os.pathsep}{os.defpath}", "LC_ALL": "C"}
        if (projections := self.folder.parent / "share/proj").is_dir():
            variables["PROJ_DATA"] = str(projections)
        return variables


def find_programs(cache: Path, major: int | None = None) -> Programs:
    """Programs that can open a data folder of version `major`, or make a new one."""
    cause = f"its data needs PostgreSQL {major}"
    if major in (None, MAJOR):
        try:
            return _installed(cache)
        except Exception as error:  # The installer's errors share no base class.
            reason = str(error).strip().partition("\n")[0]
            cause = f"PostgreSQL could not be installed from {CHANNEL} into {cache} ({reason})"
    for programs in system_programs():
        if major in (None, programs.major):
            return programs
    raise UnavailableError(
        f"The private database cannot start: {cause}. Install PostgreSQL with PostGIS on this "
        "system, or set GRATICULE_DATABASE_URL to a server with PostGIS 3.3 or later."
    )


def system_programs() -> list[Programs]:
    """The system's installations that have PostGIS, newest first."""
    folders = [folder for pattern in SYSTEM_FOLDERS for folder in Path("/").glob(pattern)]
    if on_path := shutil.which("pg_ctl"):
        folders.append(Path(on_path).resolve().parent)
    found = []
    for folder in folders:
        try:
            answer = subprocess.check_output(
                [folder / "pg_config", "--sharedir", "--version"], text=True
            )
            share, version = answer.splitlines()
            major = int(version.split()[1].partition(".")[0])
        except (OSError, ValueError, subprocess.CalledProcessError):
            continue
        if Path(share, "extension/postgis.control").exists() and (folder / "initdb").exists():
            found.append(Programs(folder, major))
    return sorted(found, key=lambda programs: -programs.major)


def _installed(cache: Path) -> Programs:
    called = f"PostgreSQL {MAJOR} and PostGIS"
    return Programs(install_once(cache, f"postgresql-{MAJOR}", PACKAGES, called) / "bin", MAJOR)


def install_once(cache: Path, folder: str, packages: list[str], called: str) -> Path:
    """Install conda-forge packages into a folder of the cache, unless they are there."""
    prefix = cache / folder
    complete = prefix / ".complete"
    if not complete.exists():
        # The server may run as another user, who must be able to read its programs.
        mask = os.umask(0o022)
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with file_lock(cache / "install.lock"):
                if not complete.exists():
                    log.info("Installing %s into %s (about 100 MB, once)", called, prefix)
                    _install(packages, prefix, cache / "downloads")
                    complete.touch()
        finally:
            os.umask(mask)
    return prefix


def _install(packages: list[str], prefix: Path, downloads: Path) -> None:
    import asyncio

    import rattler

    async def install() -> None:
        records = await rattler.solve(
            [CHANNEL],
            packages,
            gateway=rattler.Gateway(cache_dir=downloads / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(records, prefix, cache_dir=downloads, show_progress=False)

    shutil.rmtree(prefix, ignore_errors=True)
    asyncio.run(install())
    shutil.rmtree(downloads, ignore_errors=True)
