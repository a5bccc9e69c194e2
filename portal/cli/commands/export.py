"""`graticule export`."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import Viewer
from portal.cli.filters import search_filters, why_none
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.exchange.exporting import formats
from portal.exchange.exporting.request import Export, local_options
from portal.reports.citations.layout import Layout
from portal.search.parameters import Pairs, parse_query
from portal.search.understanding.reading import understand

MAX_NOTES = 20


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@search_filters
@click.option("--format", "name", metavar="F", help=f"One of {', '.join(formats.TARGETS)}.")
@click.option("--all-fields", is_flag=True, help="Every public field, in a table or GIS file.")
@click.option("--rectangles", is_flag=True, help="Bounding rectangles in place of footprints.")
@click.option(
    "--crs", default="", metavar="CODE", help="Another coordinate system, such as EPSG:3577."
)
@click.option("--clip", is_flag=True, help="Cut shapes to the search area.")
@click.option("--by-kind", is_flag=True, help="A GeoPackage layer for each kind of shape.")
@click.option(
    "--grid",
    default="",
    metavar="SERIES",
    help="Export this series' sheets, with counts of entries.",
)
@click.option(
    "--coverage",
    default="",
    metavar="SERIES",
    help="Export this series' sheets, with their coverage.",
)
@click.option(
    "--style",
    default="",
    metavar="NAME",
    help="Citation style: usgs, agso, apa, harvard or your own.",
)
@click.option("--group", default="", metavar="BY", help="Group a bibliography by year or by type.")
@click.option("--language", default="", metavar="CODE", help="A bibliography's language: en or de.")
@click.option("--heading", default="", metavar="TEXT", help="Write a PDF list under this title.")
def command(file: Path, filters: Pairs, viewer: Viewer, name: str | None, **choices: Any) -> None:
    """Write the entries that match to a file.

    The format follows the extension: .gpkg, .geojson, .zip (Shapefile), .kml, .fgb, .parquet,
    .csv, .xlsx, .html (an offline map), .pdf (a report), .xml (ISO 19139), .bib, .ris,
    .csl.json, or .txt or .tex (a bibliography). With --style, .html and .xml are bibliographies.
    """
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from portal.exchange.exporting.service import export

    styling = {each: choices.pop(each) for each in ("style", "group", "language")}
    styled, choices["layout"] = any(styling.values()), Layout.of(styling)
    name = name or (
        formats.PDF_LIST.name if choices["heading"] and file.suffix.lower() == ".pdf" else None
    )
    target = formats.find_format(name) if name else formats.format_of_file(file, styled)
    if styled and target not in formats.LISTS:
        raise BadInputError(
            f"{target.title} has no style or groups: use .html, .txt, .tex or .xml."
        )
    if not file.parent.is_dir():
        raise BadInputError(f"There is no folder {file.parent}.")
    if file.exists() and not file.is_file():
        raise BadInputError(f"{file} is not a regular file; export to one.")
    notes: Counter[str] = Counter()

    def note(message: str) -> None:
        notes[message if message in notes or len(notes) < MAX_NOTES else "Other warnings"] += 1

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with database().transaction() as db, bar, _seldom_collecting():
        known, task = grids(db), bar.add_task("Exporting", total=None)
        query = understand(db, parse_query(filters, known), viewer, known).query
        wanted = Export(target=target, query=query, **choices)
        written = export(
            db,
            wanted,
            viewer,
            file.resolve(),
            replace(local_options(db, known), warn=note),
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
        if not written and (hint := why_none(db, wanted.query, viewer)):
            note(hint)
    for message, times in notes.items():
        click.echo(printable(message) + (f" ({times:,} times)" if times > 1 else ""), err=True)
    what = ("sheet", "sheets") if wanted.grid or wanted.coverage else ("entry", "entries")
    click.echo(f"Wrote {counted(written, *what)} to {file} ({target.title}).", err=True)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Each batch of rows would set the garbage collector off many times, to no end."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
