"""Resumable uploads to the archive, by a sender that goes on after every break."""

import base64
import hashlib
from collections.abc import Iterator
from contextlib import suppress

from benchmarks.faults.site import Site
from benchmarks.faults.user import NoAnswerError, User

PIECE = 400_000
# A contributor may have only so many unpublished deposits.
FILES_IN_A_DEPOSIT = 100
_FILES = "SELECT name, checksum FROM dataset_file"


class Depositor(User):
    work = "archive uploads"
    pause = 0.2

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        # For each file, its checksum once the last piece was acknowledged.
        self.ledger: dict[str, str] = {}
        self.deposits: list[int] = []
        self.tus = {**self.bearer, "Tus-Resumable": "1.0.0"}

    def act(self, number: int) -> None:
        content = self.chance.randbytes(self.chance.randrange(PIECE, 4 * PIECE))
        name, deposit = f"grid{number}.bin", self._deposit()
        # No checksum is sent along, so the portal cannot hide a wrong join by refusing it.
        about = {
            "Upload-Length": str(len(content)),
            "Upload-Metadata": f"filename {base64.b64encode(name.encode()).decode()}",
        }
        begun = self.write(
            "POST", f"/api/deposits/{deposit}/uploads", 201, headers=self.tus | about
        )
        address, promised = begun.headers["Location"], 0
        for _ in self.tries():
            with suppress(NoAnswerError):
                at = int(self.send("HEAD", address, 200, headers=self.tus).headers["Upload-Offset"])
                if at < promised:
                    self.findings.append(f"lost: a piece of {name}")
                promised = at
                while promised < len(content):
                    promised = self._send_piece(address, content, promised)
                self.ledger[name] = hashlib.sha256(content).hexdigest()
                return

    def audit(self) -> Iterator[str]:
        stored = dict(self.site.ask(_FILES))
        for name, checksum in self.ledger.items():
            path = self.site.files / checksum[:2] / checksum
            found = hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None
            if not stored.get(name) == found == checksum:
                yield f"lost: the archived file {name}"
        for name in sorted(stored.keys() - self.ledger.keys()):
            yield f"half-written: the archived file {name}"

    def _deposit(self) -> int:
        if len(self.ledger) >= len(self.deposits) * FILES_IN_A_DEPOSIT:
            said = {"title": f"Deposit {len(self.deposits)}"}
            begun = self.send("POST", "/api/deposits", 201, json=said, headers=self.tus)
            self.deposits.append(begun.json()["id"])
        return self.deposits[-1]

    def _send_piece(self, address: str, content: bytes, at: int) -> int:
        headers = {"Upload-Offset": str(at), "Content-Type": "application/offset+octet-stream"}
        piece = content[at : at + PIECE]
        answer = self.write("PATCH", address, 204, 409, data=piece, headers=self.tus | headers)
        if answer.status_code == 409:  # An earlier try got through after all.
            raise NoAnswerError
        return int(answer.headers["Upload-Offset"])
