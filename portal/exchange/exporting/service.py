"""Writes an export atomically: all of it, or no file at all."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path

from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.uuids.lookup import with_uuids
from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError
from portal.exchange.exporting import grids, rows
from portal.exchange.exporting.batch import Batch, Layer, clipped, projected
from portal.exchange.exporting.formats import CSL_JSON, LISTS, PDF_LIST, REPORT
from portal.exchange.exporting.request import Export, series_named
from portal.formats import registry
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.reports.citations import service as citations
from portal.reports.citations import writers
from portal.reports.pdf.limits import MAX_IN_LIST
from portal.search.entries import all_entries
from portal.search.parameters import query_parameters
from portal.search.service import count

Progress = Callable[[int, int], None]


class _ProgressCounter:
    """Counts what has been written, and reports the progress."""

    def __init__(self, progress: Progress | None) -> None:
        self.done, self.total, self._progress = 0, 0, progress

    def add(self, more: int) -> None:
        self.done += more
        if self._progress:
            self._progress(self.done, self.total)


def export(
    db: Session,
    wanted: Export,
    viewer: Viewer,
    path: Path,
    options: WriteOptions,
    *,
    most: int | None = None,
    progress: Progress | None = None,
    begun: Callable[[Path], None] = lambda draft: None,
    batch_size: int | None = None,
) -> int:
    """Writes an export, and counts its entries or sheets. An old file stays until then.

    A search that finds more than `most` entries is refused. `begun` is given the file that is
    about to be written, and that becomes `path`.
    """
    tally = _ProgressCounter(progress)
    if not (wanted.grid or wanted.coverage):
        tally.total = count(db, wanted.query, viewer)
        _check_size(wanted, tally.total, most)
    suffixes = wanted.target.suffixes
    suffix = path.suffix.lower() if path.suffix.lower() in suffixes else suffixes[0]
    with tempfile.TemporaryDirectory(prefix=".graticule-", dir=path.parent) as folder:
        begun(draft := Path(folder, f"export{suffix}"))
        if wanted.target.has_shapes:
            _write_shapes(db, wanted, viewer, draft, options, tally, batch_size)
        elif wanted.target is REPORT:
            from portal.reports.pdf.comprehensive import search_report

            draft.write_bytes(search_report(db, wanted.query, viewer, options))
            tally.add(tally.total)
        elif wanted.target is PDF_LIST:
            from portal.reports.pdf.compact import search_list

            draft.write_bytes(search_list(db, wanted.query, viewer, options, wanted.heading))
            tally.add(tally.total)
        elif wanted.target in LISTS:
            listed = citations.bibliography(db, wanted.query, viewer, wanted.layout, tally.total)
            draft.write_text(writers.WRITERS[suffixes[0]](listed, options), encoding="utf-8")
            tally.add(len(listed))
        elif wanted.target is CSL_JSON:
            entries = _counted(all_entries(db, wanted.query, viewer), tally)
            with draft.open("wb") as items:
                items.writelines(writers.csl_json(entries, citations.Citer(db), options))
        else:
            entries = _counted(all_entries(db, wanted.query, viewer), tally)
            name = wanted.target.record_format or wanted.target.name
            registry.get_format(name).write(entries, draft, with_uuids(db, options))
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    return tally.done


def _check_size(wanted: Export, total: int, most: int | None) -> None:
    found = _("This search finds %(total)s entries", total=grouped(total))
    if wanted.target.most and total > wanted.target.most:
        other = "BibTeX" if wanted.target in LISTS else "GeoPackage"
        other = "pdf-list" if wanted.target is REPORT and total <= MAX_IN_LIST else other
        limit = _(
            "“%(format)s” holds at most %(most)s",
            format=wanted.target.title,
            most=grouped(wanted.target.most),
        )
        raise BadInputError(
            _(
                "%(found)s; %(limit)s. Narrow it, or use %(other)s.",
                found=found,
                limit=limit,
                other=other,
            ),
            "format",
        )
    if most and total > most:
        raise BadInputError(
            _(
                "%(found)s; a download holds at most %(most)s. Narrow it, by years for "
                "example, or ask the survey for a full export.",
                found=found,
                most=grouped(most),
            )
        )


def _counted(entries: Iterable[Entry], tally: _ProgressCounter) -> Iterator[Entry]:
    for entry in entries:
        yield entry
        tally.add(1)


def _write_shapes(
    db: Session,
    wanted: Export,
    viewer: Viewer,
    path: Path,
    options: WriteOptions,
    tally: _ProgressCounter,
    batch_size: int | None,
) -> None:
    name, subject, credit, schema = "entries", "catalogue entries", "", rows.ENTRY_COLUMNS
    if wanted.grid or wanted.coverage:
        series = series_named(options.grids, wanted.grid or wanted.coverage)
        make = grids.grid_batch if wanted.grid else grids.coverage_batch
        sheets = make(db, wanted.query, viewer, series.id, options.site_url)
        name = "sheets" if wanted.grid else "coverage"
        subject, credit, schema = f"{name}, {series.title}", series.credit, sheets.attributes.schema
        tally.total = len(sheets)
        batches = (batch for batch in [sheets] if len(batch))
    else:
        own = own_fields(db, viewer) if wanted.all_fields else []
        batches = rows.entry_batches(
            db,
            wanted.query,
            viewer,
            options,
            rectangles=wanted.rectangles,
            all_fields=wanted.all_fields,
            own=own,
            size=batch_size,
        )
        schema = rows.all_columns(own) if wanted.all_fields else schema
    # A file may go to people who are not meant to have a shape's key.
    said = {"shape": wanted.query.shape.name} if wanted.query.shape else {}
    asked = "; ".join(f"{k}={said.get(k, text)[:80]}" for k, text in query_parameters(wanted.query))
    layer = Layer(
        name=name,
        title=f"{options.site_name}: {subject}",
        schema=schema,
        crs=wanted.system,
        note=options.warn,
        by_kind=wanted.by_kind,
        about=f"{asked and f'Search: {asked}. '}{credit}".strip(),
    )
    with closing(batches):
        wanted.target.write(_shaped(batches, wanted, layer, tally), path, layer)


def _shaped(
    batches: Iterable[Batch], wanted: Export, layer: Layer, tally: _ProgressCounter
) -> Iterator[Batch]:
    beyond = 0
    for batch in batches:
        if wanted.clip and wanted.area is not None:
            batch = clipped(batch, wanted.area)
        batch, cut = projected(batch, layer.crs)
        beyond += cut
        yield batch
        tally.add(len(batch))
    if beyond:
        layer.note(f"{beyond:,} shapes reach past what {layer.crs.label} can draw, and were cut.")
