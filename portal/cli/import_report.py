"""What `graticule import` tells its user: progress, a sample of remarks, and the rejects file."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from rapidfuzz.distance import Prefix
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from portal.cli.terminal import counted, printable
from portal.core import clock
from portal.curation.editing.diff import changed_singly
from portal.exchange.importing.outcomes import ImportOptions, Outcome, Summary, Verdict, reject_line
from portal.formats.encodings import EncodingLog
from portal.formats.list_values import item_text
from portal.formats.own_fields.model import PREFIX, value_in
from portal.formats.record import FIELDS, Record
from portal.formats.unread import Unread, UnreadLog

SHOWN = 20
_REMARKS: tuple[Verdict, ...] = ("rejected", "conflict", "warning", "suggestion")
_STEPS_WITHOUT_A_TERMINAL = 10
_LONG_IMPORT_BYTES = 5_000_000


class ImportReport(ExitStack):
    """Shows an import's progress and remarks, and writes its rejects file.

    A context manager. Without `rejects`, the file is made in the working folder.
    """

    def __init__(
        self, first_path: Path, rejects: Path | None, verbose: bool, *, compares: bool = False
    ) -> None:
        super().__init__()
        stamp = clock.now().astimezone().strftime("%Y%m%d-%H%M%S")
        folder = Path() if os.access(".", os.W_OK) else None
        self._name = f"{first_path.absolute().name[:100]}.{stamp}.rejects.jsonl"
        self._rejects = rejects or (folder and folder / self._name)
        self._file: IO[bytes] | None = None
        self._verbose = verbose
        self._seen: Counter[Verdict] = Counter()
        self._step = 0
        self.encodings, self.parts = EncodingLog(), UnreadLog()
        self.questions = self._unsettled = 0
        self._compares = compares
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = (TextColumn("Importing"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
        self._bar = Progress(*columns, console=self._console, transient=True)
        self._task = self._bar.add_task("", total=None)
        if self._console.is_terminal:
            self.enter_context(self._bar)

    def progress(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        step = done * _STEPS_WITHOUT_A_TERMINAL // (total or 1)
        if step > self._step and total > _LONG_IMPORT_BYTES and not self._console.is_terminal:
            self._step = step
            self._console.print(f"Read {done / total:.0%}")

    def note(self, outcome: Outcome) -> None:
        """Report the outcome of one record."""
        verdict = outcome.verdict
        self.questions += outcome.is_question
        self._unsettled += bool(outcome.fields)
        if verdict not in _REMARKS and not (self._compares and outcome.comparison):
            return
        self._seen[verdict] += 1
        if self._verbose or self._seen[verdict] <= SHOWN:
            for line in _lines(outcome):
                self._console.print(printable(line))
        if verdict == "rejected":
            # A working folder that is read-only must not cost the import.
            self._rejects = self._rejects or Path(tempfile.mkdtemp(prefix="graticule-"), self._name)
            self._file = self._file or self.enter_context(self._rejects.open("wb"))
            self._file.write(reject_line(outcome))

    def conclude(self, summary: Summary, options: ImportOptions, unread: list[Unread]) -> None:
        """Print the summary."""
        counts, say = summary.counts, self._console.print
        if not self._verbose and (more := sum(max(0, n - SHOWN) for n in self._seen.values())):
            say(f"… and {counted(more, 'more remark')}; --verbose shows them all.")
        if unread:
            say("These parts were not read, and are kept in the originals:")
            for each in unread if self._verbose else unread[:SHOWN]:
                say(printable(f"  {each.part} ({each.format}): {counted(each.records, 'record')}"))
            if not self._verbose and unread[SHOWN:]:
                say(f"  … and {len(unread) - SHOWN:,} more; --verbose shows them all.")
        if encodings := self.encodings.summary():
            advice = "" if encodings == "UTF-8" else " If letters look wrong, give --encoding."
            say(printable(f"Text was read as {encodings}.{advice}"))
        verdicts: tuple[Verdict, ...] = ("created", "updated", "published", "unchanged", "rejected")
        figures = [f"{counts[v]:,} {v}" for v in verdicts if counts[v] or v != "published"]
        figures += [counted(counts[v], v) for v in _REMARKS[1:] if counts[v]]
        lead = "" if summary.is_kept else "Would be: "
        say(f"{lead}{', '.join(figures)}.")
        if counts["rejected"]:
            say(printable(f"The rejects are in {self._rejects}."))
        if counts["suggestion"] and not options.infer_sheets:
            say("--infer-sheets applies the suggested sheets where they are unambiguous.")
        if self._unsettled and summary.is_kept:
            say("Settle the fields that changed on both sides at /staff/imports/conflicts.")
        if not summary.is_kept:
            why = "this is a dry run" if options.dry_run else "--strict allows no rejects"
            say(f"Nothing was loaded: {why}.")
        elif counts["created"] and not options.publish:
            say("New entries are drafts. Add --publish to the same command to release them.")


def files_summary(counts: Counter[str]) -> Iterator[str]:
    """The lines that sum up an `Attacher`'s work, if it had any."""
    if counts["new"] or counts["known"]:
        size = f" ({counts['bytes'] / 10**6:,.1f} MB)" * bool(counts["new"])
        yield f"Files: {counts['new']:,} new{size}, {counts['known']:,} already stored."
    if counts["private"]:
        yield (
            f"No permission was given for {counted(counts['private'], 'paper')}. The public gets "
            "only papers that have one: add --permission TEXT to the same command."
        )


def _lines(outcome: Outcome) -> Iterator[str]:
    """A remark, and below it each changed field with its old and new value."""
    shown = outcome.comparison
    entry = f"{'public ' * bool(shown and shown.is_public)}entry {outcome.catno}"
    yield f"{outcome.where}: {outcome.verdict}: {outcome.message or entry}"
    if shown:
        for name in outcome.fields or changed_singly(shown.old, shown.new):
            old, new = _brief(_text(shown.old, name), _text(shown.new, name))
            yield f"    {name}: {old} -> {new}"


def _brief(old: str, new: str) -> Iterator[str]:
    """Cuts long texts to the place where they begin to differ."""
    start = max(Prefix.similarity(old, new) - 20, 0) if max(len(old), len(new)) > 70 else 0
    for text in (old, new):
        yield f"{'…' * bool(start)}{text[start : start + 70]}{'…' * (len(text) > start + 70)}"


def _text(record: Record, name: str) -> str:
    is_own = name.startswith(PREFIX)
    value = value_in(record.own_values, name).texts if is_own else getattr(record, name)
    if name == "footprint":
        value = record.footprint.rectangle if value else None
    elif isinstance(value, tuple):
        value = "; ".join(_item(name, each) for each in value)
    return "(empty)" if value in (None, "") else " ".join(str(value).split())


def _item(name: str, item: object) -> str:
    if name in FIELDS and FIELDS[name].parts:
        return item_text(FIELDS[name], item)
    telling = (each for each in ("name", "url", "path", "catno") if hasattr(item, each))
    return str(next((getattr(item, each) for each in telling), item))
