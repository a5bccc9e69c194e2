"""Attaching files to entries."""

import hashlib
from collections.abc import Iterator

from benchmarks.faults.site import Site
from benchmarks.faults.user import NoAnswerError, User

_ATTACHED = """
    SELECT catno, each->>'checksum' FROM entry, jsonb_array_elements(record->'attachments') each
"""


class Attacher(User):
    work = "attachments"
    pause = 0.2

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        self.ledger: set[tuple[int, str]] = set()

    def act(self, number: int) -> None:
        catno = self.new_entry(f"Scan {number}")
        content = self.chance.randbytes(self.chance.randrange(1, 1_500_000))
        form, files = self.staff_form(), {"file": ("scan.bin", content)}
        self.write("POST", f"/staff/entries/{catno}/files", 303, data=form, files=files)
        self.ledger.add((catno, hashlib.sha256(content).hexdigest()))

    def audit(self) -> Iterator[str]:
        shown = set(self.site.ask(_ATTACHED))
        for catno, _ in sorted(self.ledger - shown):
            yield f"lost: the attachment of entry {catno}"
        for catno, checksum in sorted(shown):
            path = f"/entries/{catno}/files/{checksum[:16]}/scan.bin"
            try:
                content = self.send("GET", path, 200).content
            except NoAnswerError:
                content = b""
            if hashlib.sha256(content).hexdigest() != checksum:
                yield f"half-written: the attachment of entry {catno}"
