"""`graticule import`."""

import os
import sys
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import click

from portal.cli.encoding_option import encoding_option
from portal.cli.import_report import SHOWN, ImportReport, files_summary
from portal.cli.terminal import account_name, printable
from portal.core.db.database import database
from portal.exchange.importing.attaching import Attacher
from portal.exchange.importing.duplicates import MAX_CHECKED, DuplicateCheck
from portal.exchange.importing.options import read_options
from portal.exchange.importing.orphans import OrphanCheck
from portal.exchange.importing.outcomes import IF_UNSURE, ImportOptions, Outcome, Summary
from portal.exchange.importing.service import import_records
from portal.exchange.importing.uploads.datasets import DatasetImporter
from portal.formats import registry
from portal.formats.columns.names import parse_mapping
from portal.formats.files import read_files
from portal.formats.reading import ReadOptions
from portal.formats.record import MAX_CATNO


def _mapping(
    context: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str]:
    if faulty := [pair for pair in pairs if "=" not in pair]:
        raise click.BadParameter(f"write COLUMN=FIELD, not {faulty[0]!r}")
    return {column.strip(): name.strip() for column, _, name in (p.rpartition("=") for p in pairs)}


@click.command()
@click.argument(
    "paths",
    metavar="PATH...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, path_type=Path),
)
@click.option(
    "--format", metavar="F", help=f"If not the detected one: {', '.join(registry.FORMATS)}."
)
@click.option("--publish", is_flag=True, help="Release the entries; otherwise they are drafts.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and load nothing.")
@click.option("--strict", is_flag=True, help="Load nothing if any record is rejected.")
@click.option(
    "--rejects",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where to write rejected records.",
)
@click.option("--verbose", is_flag=True, help=f"Show all remarks, not only {SHOWN} of each kind.")
@click.option(
    "--check-duplicates",
    is_flag=True,
    help=f"Look for duplicates even among over {MAX_CHECKED:,} new entries.",
)
@click.option("--keep-numbers", is_flag=True, help="Keep the catalogue numbers that records state.")
@click.option(
    "--infer-sheets", is_flag=True, help="If a record has no extent, use the sheet it names."
)
@click.option("--agency", default="", metavar="NAME", help="The owner of records that name none.")
@click.option(
    "--crs", default="", metavar="CRS", help="The coordinate system of files that state none."
)
@encoding_option
@click.option(
    "--if-unsure",
    type=click.Choice(IF_UNSURE),
    default="ask",
    help="For a record that may not be its entry's: replace the entry, or add a new one.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="COLUMN=FIELD",
    callback=_mapping,
    help="Read a column or attribute as this field. May be repeated.",
)
@click.option(
    "--permission", default="", metavar="TEXT", help="Who allowed the papers to be put on the web."
)
@click.option(
    "--datasets", is_flag=True, help="Make one entry of each GIS file or raster, and attach it."
)
@click.option("--day-first/--month-first", default=None, help="How to read 3/6/1998 in a table.")
@click.option(
    "--one-entry",
    default="",
    metavar="TITLE",
    help="Put all shapes into one new entry with this title.",
)
@click.option(
    "--shapes-for",
    type=click.IntRange(1, MAX_CATNO),
    metavar="CATNO",
    help="Add all shapes to this entry.",
)
@click.option(
    "--join",
    default="",
    metavar="ATTRIBUTE",
    help="Add each shape to the entry whose number is in this attribute.",
)
@click.option(
    "--replace-shapes", is_flag=True, help="Replace the entries' footprints with those shapes."
)
def command(
    paths: tuple[Path, ...],
    format: str | None,
    rejects: Path | None,
    verbose: bool,
    check_duplicates: bool,
    permission: str,
    **given: Any,
) -> None:
    """Load records from files, folders, and .gz or .zip archives.

    All that is accepted is committed together, or nothing is. Importing a file again changes
    nothing, and a changed record updates its entry. A .mif is archived with the files that it
    names, and a change in any of them makes a new version. The files that a table names in a
    column `files` are attached to their rows' entries.
    """
    shape_uses = sum(bool(given[name]) for name in ("one_entry", "shapes_for", "join"))
    if shape_uses > 1:
        raise click.UsageError("Give only one of --one-entry, --shapes-for and --join.")
    if given["datasets"] and (shape_uses or format):
        raise click.UsageError("--datasets goes without --format and the options for shapes.")
    if given["replace_shapes"] and not (given["shapes_for"] or given["join"]):
        raise click.UsageError("--replace-shapes needs --shapes-for or --join.")
    if rejects and not os.access(rejects if rejects.exists() else rejects.parent, os.W_OK):
        raise click.UsageError(f"--rejects: {rejects} cannot be written. Is its folder there?")
    if format := format or ("gis" if shape_uses else None):
        registry.get_format(format)
    parse_mapping(given["columns"])
    flags = ("publish", "dry_run", "strict", "keep_numbers", "infer_sheets", "replace_shapes")
    options = ImportOptions(
        by=account_name(),
        note=printable(", ".join(path.absolute().name for path in paths))[:300],
        if_unsure=given.pop("if_unsure"),
        **{name: given.pop(name) for name in flags},
    )
    with database().transaction() as db:
        reading = read_options(db, **given)
    while True:
        report = ImportReport(paths[0], rejects, verbose, compares=options.dry_run)
        attacher = Attacher(permission, dry_run=options.dry_run)
        summary = _run(paths, format, reading, options, report, attacher, check_duplicates)
        if not (report.questions and summary.is_kept and sys.stdin.isatty()):
            break
        asked = f"Replace those {report.questions:,} entries, add new ones, or leave them"
        choices = click.Choice(["replace", "add", "leave"])
        if (answer := click.prompt(asked, "leave", type=choices, err=True)) == "leave":
            break
        options = replace(options, if_unsure=answer)
    if summary.counts["rejected"]:
        sys.exit(1)


def _run(
    paths: tuple[Path, ...],
    format: str | None,
    reading: ReadOptions,
    options: ImportOptions,
    report: ImportReport,
    attacher: Attacher,
    check_duplicates: bool,
) -> Summary:
    with report:
        left_behind = OrphanCheck()
        check = DuplicateCheck(None if check_duplicates else MAX_CHECKED)

        def note(outcome: Outcome) -> None:
            report.note(outcome)
            check.note(outcome)
            left_behind.note(outcome)

        datasets = DatasetImporter(options, note)
        found = read_files(paths, reading, format, report.progress, report.encodings, report.parts)
        findings = datasets.set_aside(attacher.attach(found))
        summary = import_records(left_behind.watch(findings), options, note, datasets.archive)
        with database().transaction() as db:
            corrections = () if check.is_skipped else left_behind.warnings(db)
            for warning in chain(corrections, check.warnings(db)):
                summary.counts["warning"] += 1
                report.note(warning)
    for line in files_summary(attacher.counts):
        click.echo(line, err=True)
    report.conclude(summary, options, report.parts.unread(reading))
    if check.is_skipped:
        hint = f"Past {MAX_CHECKED:,} new entries, only --check-duplicates looks for duplicates."
        click.echo(hint, err=True)
    return summary
