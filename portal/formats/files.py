"""Reads files, folders and archives, so that no fault in one file stops the others."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from portal.core.errors import GraticuleError
from portal.formats import registry
from portal.formats.dataset_files import sidecars
from portal.formats.encodings import EncodingLog
from portal.formats.mif.paths import companion_files
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.registry import Format
from portal.formats.source import Source
from portal.formats.unread import UnreadLog
from portal.formats.walk import total_size, walk
from spatial.errors import SpatialError

Progress = Callable[[int, int], None]

_RECORDS_A_REPORT = 200
_NAMED_SKIPS = 10
_UNKNOWN = "it is in no format that is known"

log = logging.getLogger(__name__)


def read_files(
    paths: Iterable[Path],
    options: ReadOptions,
    format: str | None = None,
    progress: Progress | None = None,
    encodings: EncodingLog | None = None,
    parts: UnreadLog | None = None,
) -> Iterator[tuple[Source, ReadResult]]:
    """Reads all records in files, folders and archives. `progress` gets bytes done, and of all.

    `encodings` is told in which encoding each text file was read, and `parts` of each record.
    A `place` lies inside its source, and is empty where the whole file is meant.
    """
    chosen = registry.get_format(format) if format else None
    if options.datasets:
        chosen, encodings, parts = registry.DATASETS, None, None
    spare = partial(_companions, chosen, options)
    spared = spare(paths := list(paths))
    paths = [path for path in paths if path.absolute() not in spared]
    total, done = sum(map(total_size, paths)), 0.0
    for path in paths:
        is_barren = True
        # Told at the end, since a later file may take them in.
        unknown: dict[Path, Source] = {}
        companions: set[Path] = set()
        for stop in walk(path, spare):
            source = stop.source
            source.spared = source.spared or spared
            source.chosen_encoding = options.encoding
            if stop.fault:
                findings: Iterable[ReadResult] = [Reject(place="", reason=stop.fault)]
            else:
                findings = _read(source, options, chosen, unknown, encodings, parts)
            for count, found in enumerate(findings, 1):
                is_barren = is_barren and isinstance(found, FileWarning)
                yield source, found
                if progress and count % _RECORDS_A_REPORT == 0:
                    progress(int(done + stop.size * source.share_read), total)
            companions |= source.companions
            done += stop.size
            if progress:
                progress(round(done), total)
        yield from _skipped(
            each for at, each in unknown.items() if not {at, at.absolute()} & companions
        )
        if is_barren:
            yield Source.of(path), Reject(place="", reason="it holds no records")


def _companions(chosen: Format | None, options: ReadOptions, files: list[Path]) -> set[Path]:
    """The files that belong to a .mif, a row or a dataset, and hold no records of their own."""
    from portal.formats.table import named_files

    name = chosen.name if chosen else ""
    found = sidecars(files) if name == "datasets" else set()
    found |= companion_files(files) if name in ("", "mif") else set()
    return found | (named_files(files, options) if name in ("", "table") and files[1:] else set())


def _skipped(sources: Iterable[Source]) -> Iterator[tuple[Source, FileWarning]]:
    """A folder of scans or papers gets one warning for each kind of file."""
    kinds: defaultdict[str, list[Source]] = defaultdict(list)
    for source in sources:
        kinds[source.suffix].append(source)
    for suffix, alike in kinds.items():
        if len(alike) > _NAMED_SKIPS:
            others = f"{len(alike) - 1:,} more {f'{suffix} files' if suffix else 'like it'}"
            yield alike[0], FileWarning(place="", message=f"skipped, with {others}: {_UNKNOWN}")
        else:
            yield from (
                (each, FileWarning(place="", message=f"skipped: {_UNKNOWN}")) for each in alike
            )


def _read(
    source: Source,
    options: ReadOptions,
    chosen: Format | None,
    unknown: dict[Path, Source],
    encodings: EncodingLog | None,
    parts: UnreadLog | None,
) -> Iterator[ReadResult]:
    last: ReadResult | None = None
    try:
        if format := _format_of(source, chosen):
            if encodings is not None:
                encodings.note(source)
            for last in format.read(source, options):
                if isinstance(last, ParsedRecord):
                    last.record = options.respell(last.record)
                    if parts is not None:
                        parts.note(format.name, last)
                yield last
            if last is None and not source.named:
                yield FileWarning(place="", message="skipped: it holds no records")
        elif source.named:
            yield Reject(place="", reason=_why_unknown(source))
        elif source.head.strip():
            # A copy, which does not hold on to the text that was read.
            unknown[source.path] = replace(source)
        else:
            yield FileWarning(place="", message=f"skipped: {_why_unknown(source)}")
    except Exception as error:
        if last is None or isinstance(last, FileWarning):
            yield Reject(place="", reason=f"{_cause(error)}. Nothing in this file was read")
        else:
            place = f"after {last.place}" if last.place else ""
            yield Reject(place=place, reason=f"{_cause(error)}. The rest of this file is lost")


def _format_of(source: Source, chosen: Format | None) -> Format | None:
    if not source.path.stat().st_size:
        return None
    if chosen is None:
        return registry.detect(source)
    fits = source.named or source.suffix in chosen.suffixes or chosen.recognises(source)
    return chosen if fits else None


def _why_unknown(source: Source) -> str:
    if not source.head.strip():
        return "the file is empty"
    return f"{_UNKNOWN}; if it is one, name it with --format ({', '.join(registry.FORMATS)})"


def _cause(error: Exception) -> str:
    if isinstance(error, GraticuleError | SpatialError):
        return str(error).rstrip(".")
    if isinstance(error, OSError):
        return f"it cannot be read ({error.strerror or error})"
    # Libraries fail on damaged files in more ways than can be listed.
    log.debug("A reader failed", exc_info=error)
    return f"it cannot be read ({type(error).__name__}: {str(error)[:200]})"
