"""The HTTP client of the archive's deposit API. It keeps no state: the portal knows what it has."""

import hashlib
import itertools
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urljoin

import orjson
import requests
from tusclient.client import TusClient
from tusclient.exceptions import TusCommunicationError

from portal.cli.terminal import printable
from portal.core.errors import BadInputError, GraticuleError, UnavailableError

Deposit = dict[str, Any]

PIECE = 16 << 20
# Seconds before each new try after a break.
PAUSES = (1, 3, 10, 20)


@dataclass(frozen=True, slots=True)
class LocalFile:
    """A file to upload, with its size and checksum."""

    path: Path
    size: int
    checksum: str


def files_under(paths: Iterable[Path]) -> dict[str, LocalFile]:
    """The files in these paths, by their names in the dataset, which keep their subfolders."""
    found: dict[str, Path] = {}
    for given in paths:
        below = sorted(given.rglob("*")) if given.is_dir() else [given]
        for path in filter(Path.is_file, below):
            name = path.relative_to(given).as_posix() if given.is_dir() else path.name
            name = name.encode(errors="replace").decode()
            if not found.setdefault(name, path).samefile(path):
                raise BadInputError(f"{found[name]} and {path} would both be called {name}.")
    return {name: _summed(path) for name, path in found.items()}


class DepositClient:
    """Calls a portal's deposit API with a contributor's token."""

    def __init__(self, address: str, token: str) -> None:
        if not address.startswith(("http://", "https://")):
            raise BadInputError("--portal must start with https:// or http://.")
        if not (token.isascii() and token.isprintable()):
            raise BadInputError("That is no API token. Make one under My account.")
        self.address = address.rstrip("/")
        self._headers = {"Authorization": f"Bearer {token}"}

    def ask(self, method: str, path: str = "", said: Deposit | None = None) -> Deposit:
        """Send a request to a path under /api/deposits, and return the JSON answer."""
        return self._ask(method, f"{self.address}/api/deposits{path}", said)

    def published(self, name: str) -> Deposit:
        """The description of a published dataset."""
        return self._ask("GET", f"{self.address}/api/archive/{quote(name, safe='')}")

    def _ask(self, method: str, url: str, said: Deposit | None = None) -> Deposit:
        try:
            answer = requests.request(
                method, url, json=said, headers=self._headers, timeout=120, allow_redirects=False
            )
        except requests.RequestException as error:
            raise self._broken() from error
        if answer.is_redirect:
            moved = printable(answer.headers["Location"])
            raise GraticuleError(f"{url} leads to {moved}. Give --portal that portal's address.")
        told = {} if answer.status_code == 204 else _json(answer.content)
        if not answer.ok or told is None:
            raise self._refusal(answer.status_code, answer.content)
        return told

    def send(
        self, deposit: Deposit, name: str, file: LocalFile, show: Callable[[int], object]
    ) -> None:
        """Upload a file, resuming an earlier upload of the same bytes."""
        client = TusClient(f"{self.address}/api/deposits/{deposit['id']}/uploads", self._headers)
        same = [
            urljoin(self.address, each["url"])
            for each in deposit["uploads"]
            if (each["name"], each["sha256"]) == (name, file.checksum)
            if each["state"] != "damaged"
        ]
        url, pauses = next(iter(same), None), list(PAUSES)
        said = {"filename": name, "sha256": file.checksum}
        with file.path.open("rb") as stream:
            while True:
                try:
                    upload = client.uploader(
                        file_stream=stream, url=url, chunk_size=PIECE, metadata=said
                    )
                    upload.set_url(url := url or upload.create_url())
                    show(upload.offset)
                    while upload.offset < file.size:
                        before = upload.offset
                        upload.upload_chunk()  # type: ignore[no-untyped-call]
                        if upload.offset == before:
                            raise GraticuleError(f"{file.path} changed while it was being sent.")
                        show(upload.offset)
                        pauses = list(PAUSES)
                    return
                except TusCommunicationError as error:
                    status = error.status_code
                    if not pauses or (status and status < 500 and status != 409):
                        raise self._refusal(status, error.response_content) from error
                    time.sleep(pauses.pop(0))

    def remove(self, deposit: Deposit, name: str) -> None:
        self.ask("DELETE", f"/{deposit['id']}/files/{quote(name)}")

    def stored(self, deposit: Deposit, tell: Callable[[], object]) -> Deposit:
        """Waits while the portal joins the pieces of large files, and calls `tell` if it must."""
        for turn in itertools.count():
            deposit = self.ask("GET", f"/{deposit['id']}")
            if not any(each["state"] == "joining" for each in deposit["uploads"]):
                break
            if not turn:
                tell()
            time.sleep(1)
        return deposit

    def _refusal(self, status: int | None, body: bytes | None) -> GraticuleError:
        if not status:
            return self._broken()
        if said := (_json(body or b"") or {}).get("description"):
            return GraticuleError(printable(str(said)))
        return GraticuleError(f"{self.address} gave an unexpected answer, with status {status}.")

    def _broken(self) -> UnavailableError:
        return UnavailableError(
            f"{self.address} cannot be reached. Run the same command again to go on."
        )


def _summed(path: Path) -> LocalFile:
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
        return LocalFile(path, file.tell(), checksum)


def _json(body: bytes) -> Deposit | None:
    try:
        told = orjson.loads(body)
    except orjson.JSONDecodeError:
        return None
    return told if isinstance(told, dict) else None
