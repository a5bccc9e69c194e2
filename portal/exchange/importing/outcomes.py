"""What an import is asked to do, and what became of each record."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import orjson
from sqlalchemy.orm import Session

from portal.formats.record import Record

IF_UNSURE = ("ask", "replace", "add")
Verdict = Literal[
    "created", "updated", "published", "unchanged", "conflict", "rejected", "warning", "suggestion"
]


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """What an import is asked to do."""

    by: str
    # What is imported, for the history of each entry.
    note: str = ""
    publish: bool = False
    dry_run: bool = False
    strict: bool = False
    keep_numbers: bool = False
    infer_sheets: bool = False
    # Shapes for existing entries take the place of their footprints instead of adding to them.
    replace_shapes: bool = False
    # What to do with a record that may not be its entry's: report a conflict, replace or add.
    if_unsure: str = "ask"
    # Why the importer may not make an existing entry into this record; empty where they may.
    refusal: Callable[[Session, int, Record], str] = lambda db, catno, record: ""


class Comparison(NamedTuple):
    """An entry's record beside what an import makes, or would make, of it."""

    old: Record
    new: Record
    is_public: bool


class Outcome(NamedTuple):
    """What became of a record: its one verdict, or one of its warnings and suggestions."""

    verdict: Verdict
    source: str
    place: str
    message: str = ""
    title: str = ""
    catno: int | None = None
    original: str = ""
    record: Record | None = None
    # The entries of which a warning says that it may be a duplicate.
    alike: tuple[int, ...] = ()
    comparison: Comparison | None = None
    # For a conflict: whether `if_unsure` would end it, or else the fields that wait to be settled.
    is_question: bool = False
    fields: tuple[str, ...] = ()

    @property
    def where(self) -> str:
        return f"{self.source}, {self.place}" if self.place else self.source


def reject_line(outcome: Outcome) -> bytes:
    """Formats an outcome as a line of the rejects file."""
    told = (outcome.source, outcome.place, outcome.message, outcome.original)
    texts = (each.encode(errors="backslashreplace").decode() for each in told)
    return (
        orjson.dumps(dict(zip(("file", "place", "reason", "original"), texts, strict=True))) + b"\n"
    )


Listener = Callable[[Outcome], None]


@dataclass
class Summary:
    """The counts of an import's verdicts, and whether it was committed."""

    counts: Counter[Verdict] = field(default_factory=Counter)
    # False after a dry run, and after a strict import that rejected something.
    is_kept: bool = False
    # The import's number in the log of changes, if anything was stored.
    change: int | None = None

    @property
    def written(self) -> int:
        return self.counts["created"] + self.counts["updated"] + self.counts["published"]
