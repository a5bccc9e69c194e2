"""Repairs a damaged or missing file from any peer that has a sound copy."""

from collections.abc import Iterable
from dataclasses import dataclass

from portal.archive.mirrors.download import ChecksumMismatchError, download_file
from portal.core.db.database import database
from portal.core.errors import ConflictError, UnavailableError
from portal.core.files.maintenance import fault_of
from portal.core.files.models import FileRow
from portal.core.http.errors import DeclinedError, RemoteError


@dataclass(frozen=True, slots=True)
class Repair:
    """The outcome of an attempt to repair a file."""

    is_done: bool
    words: str


class Repairer:
    """Fetches files from `peers` (names and addresses), until one fails three times running."""

    def __init__(self, peers: Iterable[tuple[str, str]]) -> None:
        self._failures = dict.fromkeys(peers, 0)

    def repair(self, checksum: str) -> Repair:
        with database().transaction() as db:
            row = db.get(FileRow, checksum)
        if not row:
            return Repair(False, "not repaired: the file was never stored here")
        causes = []
        for (name, url), failures in self._failures.items():
            if failures >= 3:
                causes.append(f"{name} is out of reach.")
            elif cause := self._ask(name, url, row):
                causes.append(f"{name}: {cause}")
            elif fault_of(checksum):
                return Repair(False, "not repaired: the store does not give back what it is given")
            else:
                return Repair(True, f"repaired from {name}")
        return Repair(False, f"not repaired: {' '.join(causes) or 'there is no peer to ask'}")

    def _ask(self, name: str, url: str, row: FileRow) -> str:
        """Why it did not work."""
        failures, self._failures[name, url] = self._failures[name, url], 0
        try:
            download_file(url, row.checksum, row.size)
        except DeclinedError:
            return "It has no public copy."
        except (ChecksumMismatchError, ConflictError, UnavailableError) as error:
            return str(error)
        except RemoteError as error:
            self._failures[name, url] = failures + 1
            return str(error)
        return ""
