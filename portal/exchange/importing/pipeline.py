"""Records on their way in: read and prepared on one thread while another writes."""

import gc
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Protocol

from portal.catalog.document import digest_of
from portal.catalog.prepared import Prepared
from portal.core.errors import BadInputError
from portal.exchange.importing.outcomes import ImportOptions, Outcome, Verdict
from portal.exchange.importing.sheet_inference import infer
from portal.formats.keys import content_key
from portal.formats.reading import FileWarning, ParsedRecord, ReadResult, Reject
from sheets.grids import Grids
from spatial.footprint import Footprint

BATCH_RECORDS = 1500
BATCH_BYTES = 2_400_000
# PostgreSQL stops every few batches to fill its word index, and the reader gets so far ahead.
_AHEAD = 3
# A batch of fewer records has large ones, and then only one is read ahead, to spare memory.
_SMALL_RECORDS = 100


class Provenance(Protocol):
    """A file or another catalogue: its name for messages, and what it is known again by."""

    @property
    def name(self) -> str: ...

    @property
    def identity(self) -> str: ...


@dataclass(frozen=True, slots=True)
class IncomingRecord:
    """A parsed record that is ready to be saved, with its keys."""

    source: str
    identity: str
    reading: ParsedRecord
    content: Prepared
    lookup: int
    work: str
    digest: bytes

    @classmethod
    def of(
        cls, source: str, identity: str, found: ParsedRecord, content: Prepared
    ) -> "IncomingRecord":
        lookup = int.from_bytes(digest_of(f"{found.issuer}\n{found.key}".encode())[:8], signed=True)
        work = content_key(found.record) if found.local else ""
        return cls(source, identity, found, content, lookup, work, digest_of(content.json))

    def outcome(self, verdict: Verdict, message: str = "", catno: int | None = None) -> Outcome:
        place, original, record = self.reading.place, self.reading.original, self.reading.record
        return Outcome(verdict, self.source, place, message, record.title, catno, original, record)


Batch = list[IncomingRecord | Outcome]


def batches(
    findings: Iterable[tuple[Provenance, ReadResult]], options: ImportOptions, grids: Grids
) -> Iterator[Batch]:
    """Prepares records in batches on another thread, ahead of the caller."""
    found = (one for source, each in findings for one in _prepare(source, each, options, grids))
    with _in_bulk(), ExitStack() as ending:
        reader = ThreadPoolExecutor(1)
        ending.callback(reader.shutdown, cancel_futures=True)
        coming = deque([reader.submit(_next_batch, found)])
        while batch := coming.popleft().result():
            while len(coming) < (_AHEAD if len(batch) >= _SMALL_RECORDS else 1):
                coming.append(reader.submit(_next_batch, found))
            yield batch


@contextmanager
def _in_bulk() -> Iterator[None]:
    """Python's defaults would walk each batch for cycles many times, and starve the writer."""
    thresholds, interval = gc.get_threshold(), sys.getswitchinterval()
    gc.set_threshold(200_000, 20, 100)
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(interval)


def _next_batch(found: Iterator[IncomingRecord | Outcome]) -> Batch:
    batch: Batch = []
    size = 0
    for each in found:
        batch.append(each)
        if isinstance(each, IncomingRecord):
            size += len(each.content.json) + len(each.reading.original)
        if len(batch) >= BATCH_RECORDS or size >= BATCH_BYTES:
            break
    return batch


def _prepare(
    source: Provenance, found: ReadResult, options: ImportOptions, grids: Grids
) -> Iterator[IncomingRecord | Outcome]:
    name, place = _storable(source.name), found.place
    if isinstance(found, FileWarning):
        yield Outcome("warning", name, place, found.message)
        return
    if isinstance(found, Reject):
        yield Outcome("rejected", name, place, found.reason, original=_storable(found.original))
        return
    record = found.record
    found.original, found.key = _storable(found.original), _storable(found.key)
    found.issuer = _storable(found.issuer)
    yield from (Outcome("warning", name, place, each, record.title) for each in found.warnings)
    if found.shapes_only:
        record.title = record.title or f"Shapes for entry {found.catno}"
    if not options.keep_numbers:
        # They are another catalogue's numbers.
        record.related = ()
    if not record.footprint and (named := infer(record, grids)).suggested:
        if options.infer_sheets and named.unambiguous:
            record.footprint = Footprint(tuple(s.part("inferred") for s in named.unambiguous))
        else:
            listed = ", ".join(f"{grids.label(s)} ({s.key})" for s in named.suggested)
            yield Outcome(
                "suggestion", name, place, f"it has no extent, but names {listed}", record.title
            )
    try:
        content = Prepared.of(record)
    except BadInputError as error:
        yield Outcome("rejected", name, place, str(error), record.title, original=found.original)
        return
    yield IncomingRecord.of(name, _storable(source.identity), found, content)


def _storable(text: str) -> str:
    if not text.isascii():
        text = text.encode(errors="backslashreplace").decode()
    return text.replace("\0", "\\0")
