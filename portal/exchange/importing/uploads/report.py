"""What an upload's page tells: the first records of each verdict, and a file of all rejects."""

import tempfile
from collections import Counter, defaultdict
from contextlib import ExitStack
from typing import Any

from sqlalchemy.orm import Session

from portal.core.files.service import chunks_of, store_bytes
from portal.curation.editing.diff import changed_fields
from portal.exchange.importing.conflicts import excerpt
from portal.exchange.importing.duplicates import DuplicateCheck
from portal.exchange.importing.orphans import OrphanCheck
from portal.exchange.importing.outcomes import Outcome, Summary, reject_line
from portal.formats.encodings import EncodingLog
from portal.formats.reading import ReadOptions
from portal.formats.unread import UnreadLog

LISTED = 100
COMPARED = 20
_LONGEST = 500
_MAX_COMPARED_BYTES = 200_000


class Report(ExitStack):
    """Collects the outcomes of an upload for its page."""

    def __init__(self) -> None:
        super().__init__()
        self._listed: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self._check = DuplicateCheck()
        self._kinds: Counter[str] = Counter()
        self.encodings, self.parts, self.orphans = EncodingLog(), UnreadLog(), OrphanCheck()
        self.files: Counter[str] = Counter()
        self._rejects = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115

    def note(self, outcome: Outcome) -> None:
        kind = "question" if outcome.is_question else "clash" if outcome.fields else outcome.verdict
        self._list(kind, outcome)
        if kind != outcome.verdict:
            self._kinds[kind] += 1
        self.orphans.note(outcome)
        if outcome.verdict == "rejected":
            self._rejects.write(reject_line(outcome))
        self._check.note(outcome)

    def look_for_duplicates(self, db: Session) -> None:
        for warning in self._check.warnings(db):
            self._kinds["duplicate"] += 1
            self._list("duplicate", warning)
        for warning in self.orphans.warnings(db):
            self._kinds["warning"] += 1
            self._list("warning", warning)

    def to_store(self, summary: Summary, reading: ReadOptions) -> dict[str, Any]:
        """As columns of the upload."""
        self._rejects.seek(0)
        rejects = (
            store_bytes(chunks_of(self._rejects)).checksum if summary.counts["rejected"] else None
        )
        counts = Counter[str](duplicate=0)
        counts.update(dict(summary.counts.items()))
        counts.update(self._kinds)
        if apart := counts["question"] + counts["clash"]:
            counts["conflict"] -= apart
        unread = [(f, _storable(part), n) for f, part, n in self.parts.unread(reading)[:LISTED]]
        listed = {
            **self._listed,
            "encodings": _storable(self.encodings.summary()),
            "unread": unread,
            "files": self.files,
            "change": summary.change,
        }
        return {"counts": counts, "listed": listed, "rejects": rejects}

    def _list(self, kind: str, outcome: Outcome) -> None:
        if len(self._listed[kind]) < LISTED:
            texts = {
                name: getattr(outcome, name) for name in ("source", "place", "title", "message")
            }
            storable = {name: _storable(text) for name, text in texts.items()}
            shown = _compared(outcome) if len(self._listed[kind]) < COMPARED else {}
            shown["public"] = bool(outcome.comparison and outcome.comparison.is_public)
            self._listed[kind].append(
                {**storable, **shown, "catno": outcome.catno, "alike": outcome.alike}
            )


def _compared(outcome: Outcome) -> dict[str, Any]:
    """The fields that differ, as two documents. A purge would miss a financial code here."""
    if not (shown := outcome.comparison):
        return {}
    names = set(changed_fields(shown.old, shown.new)) - {"financial_code"}
    sides = [excerpt(shown.old, names), excerpt(shown.new, names)]
    return {"sides": sides * (len(str(sides)) < _MAX_COMPARED_BYTES)}


def _storable(text: str) -> str:
    return text[:_LONGEST].encode(errors="backslashreplace").decode().replace("\0", "")
