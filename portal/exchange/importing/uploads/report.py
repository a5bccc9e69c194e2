"""What an upload's page tells: the first records of each verdict, and a file of all rejects."""

import tempfile
from collections import defaultdict
from contextlib import ExitStack
from typing import Any

from sqlalchemy.orm import Session

from portal.core.files.service import chunks_of, store_bytes
from portal.exchange.importing.duplicates import DuplicateCheck
from portal.exchange.importing.outcomes import Outcome, Summary, reject_line
from portal.formats.encodings import EncodingLog

LISTED = 100
_LONGEST = 500


class Report(ExitStack):
    """Collects the outcomes of an upload for its page."""

    def __init__(self) -> None:
        super().__init__()
        self._listed: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self._check = DuplicateCheck()
        self._duplicates = 0
        self.encodings = EncodingLog()
        self._rejects = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def note(self, outcome: Outcome) -> None:
        self._list(outcome.verdict, outcome)
        if outcome.verdict == "rejected":
            self._rejects.write(reject_line(outcome))
        self._check.note(outcome)

    def look_for_duplicates(self, db: Session) -> None:
        for warning in self._check.warnings(db):
            self._duplicates += 1
            self._list("duplicate", warning)

    def to_store(self, summary: Summary) -> dict[str, Any]:
        """As columns of the upload."""
        self._rejects.seek(0)
        rejects = (
            store_bytes(chunks_of(self._rejects)).checksum if summary.counts["rejected"] else None
        )
        counts = dict([*summary.counts.items(), ("duplicate", self._duplicates)])
        listed = {**self._listed, "encodings": _storable(self.encodings.summary())}
        return {"counts": counts, "listed": listed, "rejects": rejects}

    def _list(self, kind: str, outcome: Outcome) -> None:
        if len(self._listed[kind]) < LISTED:
            texts = {
                name: getattr(outcome, name) for name in ("source", "place", "title", "message")
            }
            storable = {name: _storable(text) for name, text in texts.items()}
            self._listed[kind].append({**storable, "catno": outcome.catno, "alike": outcome.alike})


def _storable(text: str) -> str:
    return text[:_LONGEST].encode(errors="backslashreplace").decode().replace("\0", "")
