"""A large file through a real server and back, broken off half-way in each direction.

`make large-files` runs it, on Linux. `docs/archive.md` has the method and the figures.
"""

import hashlib
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import click
import lxml.html
import requests

from benchmarks.faults.site import Site, kill, wait_for
from tests.support.seaweed import running_seaweed

MB = 10**6
TARGET_MB = 300
CONTRIBUTOR = """
from portal.core.accounts.tokens import new_api_token
from portal.core.accounts.users import add_user
from portal.core.db.database import database

with database().transaction() as db:
    print(new_api_token(db, add_user(db, "contributor", ["contributor"]).name, "benchmark"))
"""
DESCRIBED = [
    *("--title", "A large grid", "--creator", "Test Survey", "--description", "Random bytes."),
    *("--theme", "Geophysics", "--licence", "CC0-1.0", "--nature", "computed"),
    *("--footprint", "SF54-01", "--from", "1998"),
]


class Gauge:
    """The most memory that the server's processes have held together, read ten times a second."""

    def __init__(self, site: Site) -> None:
        self.site, self.together, self.largest = site, 0, 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.1):
                self.read()

        (watcher := threading.Thread(target=watch)).start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            self.read()

    def read(self) -> None:
        """Pages that forked workers share count once, and so do the libraries."""
        found = [sizes for pid in self.site.server() if (sizes := _memory_of(pid))]
        own = sum(each["Pss_Anon"] + each["Pss_Shmem"] for each in found)
        libraries = max((each["RssFile"] for each in found), default=0)
        self.together = max(self.together, own + libraries)
        self.largest = max([self.largest, *(each["VmHWM"] for each in found)])


class Trip:
    def __init__(self, site: Site, file: Path, checksum: str) -> None:
        self.site, self.file, self.checksum = site, file, checksum
        self.size = file.stat().st_size
        self.session = requests.Session()
        self.session.trust_env = False
        made = subprocess.check_output([sys.executable, "-c", CONTRIBUTOR], env=site.environment)
        site.environment["GRATICULE_API_TOKEN"] = made.decode().strip()

    def serve(self) -> None:
        def is_ready() -> bool:
            self.site.serve()
            with suppress(requests.ConnectionError):
                return self.get("/health").ok and bool(self.site.job_workers())
            return False

        _require(wait_for(is_ready), "the server starts")

    def upload_and_kill(self) -> int:
        """Sender and server die at once. Gives how much had been acknowledged."""
        sender = self._send()
        is_half = wait_for(lambda: sender.poll() or self._received() >= self.size / 2, 1800)
        _require(is_half and sender.poll() is None, "half of the file arrives")
        acknowledged = self._received()
        kill([sender.pid, *self.site.server()])
        sender.wait()
        wait_for(lambda: not self.site.server())
        return acknowledged

    def resume(self, acknowledged: int) -> None:
        _require(self.get("/api/archive").json()["versions"] == [], "nothing is published")
        _require(not self.site.ask("SELECT 1 FROM dataset_file"), "half a file is no file")
        _require(self._received() >= acknowledged, "what was acknowledged is kept")
        begun = self.site.ask("SELECT key FROM transfer")
        sender = self._send()
        while sender.poll() is None:
            _require(self.site.ask("SELECT key FROM transfer") in (begun, []), "it is resumed")
            time.sleep(1)
        _require(sender.returncode == 0, "the rest arrives")

    def accept(self) -> str:
        """As a reviewer does, by the form. Gives the version's page."""
        [(number,)] = self.site.ask("SELECT id FROM dataset_version")
        cookies = self.site.keys["cookies"]
        page = lxml.html.fromstring(self.get(f"/deposits/{number}", cookies=cookies).text)
        [form] = [each for each in page.forms if "stamp" in each.fields]
        answer = self.session.post(
            self.site.url + form.action,
            dict(form.fields) | {"action": "accept"},
            cookies=cookies,
            allow_redirects=False,
        )
        _require(answer.status_code == 303, "the reviewer accepts it")
        return answer.headers["Location"]

    def download(self, page: str) -> None:
        """The connection is dropped half-way, and the rest asked for as a range."""
        address, digest, size = f"{page}/files/{self.file.name}", hashlib.sha256(), 0
        with self.get(address, stream=True) as answer:
            for chunk in answer.iter_content(MB):
                digest.update(chunk)
                if (size := size + len(chunk)) >= self.size / 2:
                    break
        rest = {"Range": f"bytes={size}-", "If-Range": answer.headers["ETag"]}
        for chunk in self.get(address, headers=rest, stream=True).iter_content(MB):
            digest.update(chunk)
        _require(digest.hexdigest() == self.checksum, "the download has the file's checksum")

    def download_bundle(self, page: str) -> Path:
        with (path := self.site.folder / "bundle.zip").open("wb") as file:
            file.writelines(self.get(f"{page}/bundle.zip", stream=True).iter_content(MB))
        return path

    def check_bundle(self, path: Path) -> None:
        with zipfile.ZipFile(path) as bundle:
            [name] = [each for each in bundle.namelist() if "/data/" in each]
            with bundle.open(name) as file:
                found = hashlib.file_digest(file, "sha256").hexdigest()
        _require(found == self.checksum, "the bundle's file has its checksum")

    def get(self, path: str, **details: Any) -> requests.Response:
        return self.session.get(self.site.url + path, timeout=300, **details)

    def _send(self) -> subprocess.Popen[bytes]:
        return self.site.start("deposit", self.file, "--portal", self.site.url, *DESCRIBED)

    def _received(self) -> int:
        time.sleep(0.2)  # Each look is a new connection, which should not slow the upload.
        return int(self.site.ask("SELECT coalesce(max(received), 0) FROM transfer")[0][0])


def measure(site: Site, store: Mapping[str, str], file: Path, checksum: str) -> int:
    """Prints each step, and gives the server's peak in bytes."""
    site.environment |= store
    site.found({})
    trip, gauges = Trip(site, file, checksum), []

    @contextmanager
    def step(name: str) -> Iterator[None]:
        gauges.append(gauge := Gauge(site))
        began = time.monotonic()
        with gauge.watching():
            yield
        click.echo(
            f"  {name:<28}{time.monotonic() - began:6.0f} s"
            f"{gauge.together / MB:6.0f} MB in all{gauge.largest / MB:6.0f} MB in one process"
        )

    trip.serve()
    with step("at rest"):
        time.sleep(10)
    with step("upload, killed half-way"):
        acknowledged = trip.upload_and_kill()
    trip.serve()
    with step("upload resumed, and stored"):
        trip.resume(acknowledged)
    with step("review"):
        page = trip.accept()
    with step("download, cut and resumed"):
        trip.download(page)
    with step("download of the bundle"):
        bundle = trip.download_bundle(page)
    trip.check_bundle(bundle)
    return max(each.together for each in gauges)


@click.command()
@click.option("--size", default=2048, show_default=True, help="Of the file, in MiB.")
@click.option("--store", "stores", type=click.Choice(["folder", "s3"]), multiple=True)
def main(size: int, stores: tuple[str, ...]) -> None:
    """Needs four times the file's size in the temporary folder. Fails past the target."""
    peaks = []
    with tempfile.TemporaryDirectory(prefix="graticule-large-") as scratch:
        Path(scratch).chmod(0o755)  # PostgreSQL may run as another user.
        checksum = _write_noise(file := Path(scratch, "grid.bin"), size)
        for name in stores or ("folder", "s3"):
            click.echo(f"{size:,} MiB, {name}:")
            with ExitStack() as stack:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch)))
                folder.chmod(0o755)
                store = stack.enter_context(running_seaweed(folder)) if name == "s3" else {}
                site = stack.enter_context(closing(Site(folder / "site")))
                try:
                    peaks.append(measure(site, store, file, checksum))
                except click.ClickException:
                    click.echo(site.log.read_text()[-3000:], err=True)
                    raise
    _require(max(peaks) < TARGET_MB * MB, f"the server stays under {TARGET_MB} MB")


def _write_noise(path: Path, mebibytes: int) -> str:
    """No two pieces are alike, or the store would keep them once."""
    dice, digest = random.Random(9), hashlib.sha256()
    with path.open("wb") as file:
        for _ in range(mebibytes):
            file.write(chunk := dice.randbytes(1 << 20))
            digest.update(chunk)
    return digest.hexdigest()


def _memory_of(pid: int) -> dict[str, int]:
    """In bytes. Empty for a process that has ended."""
    with suppress(OSError):
        said = "".join(
            Path(f"/proc/{pid}", each).read_text() for each in ("smaps_rollup", "status")
        )
        sizes = {name: int(kb) * 1024 for name, kb in re.findall(r"(\w+):\s+(\d+) kB", said)}
        return sizes if {"Pss_Anon", "VmHWM"} <= sizes.keys() else {}
    return {}


def _require(holds: bool, promise: str) -> None:
    if not holds:
        raise click.ClickException(f"It is not so that {promise}.")


if __name__ == "__main__":
    main()
