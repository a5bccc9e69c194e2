"""`graticule sheets`"""

from pathlib import Path

import click

from portal.cli.encoding_option import encoding_option


@click.group("sheets")
def command() -> None:
    """List the map sheet series, or add, replace and remove your own."""


@command.command("list")
@click.argument("series", required=False)
def list_(series: str | None) -> None:
    """List the series, or the sheets of SERIES as CSV that `add` can read."""
    import csv
    import sys

    from portal.catalog.sheets.cache import grids
    from portal.core.db.database import database
    from sheets.errors import SheetError
    from spatial.rectangle import EDGES, Rectangle

    with database().transaction() as db:
        known = grids(db)
    if series is None:
        width = max(map(len, known.series))
        for each in known.series.values():
            count, named = len(known.lazily(each.id)), known.count_named(each.id)
            click.echo(f"{each.id:{width}}  {count:7,} sheets  {named:7,} named  {each.title}")
        return
    try:
        sheets = known.sheets(series)
    except SheetError as error:
        raise click.UsageError(str(error)) from None
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["id", "name", "aliases", *EDGES, "wkt"])
    for sheet in sheets:
        shape = sheet.shape
        extent = (
            [*str(shape).split(","), ""] if isinstance(shape, Rectangle) else [*[""] * 4, shape]
        )
        table.writerow([sheet.id, sheet.name, ";".join(sheet.aliases), *extent])


@command.command()
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.option("--series", required=True, metavar="ID", help="A new or existing series: fr-250k.")
@click.option("--title", default="", help="What pages call the series.")
@click.option("--scale", default="", help="Its scale, such as 1:250000.")
@click.option("--credit", default="", help="Whose index it is.")
@click.option("--id-column", default="", metavar="NAME", help="The column of sheet numbers.")
@click.option("--name-column", default="", metavar="NAME", help="The column of sheet names.")
@click.option("--alias-column", multiple=True, metavar="NAME", help="A column of other names.")
@click.option("--crs", default="", help="The system of a file that states none, such as EPSG:4283.")
@encoding_option
@click.option("--shapes", is_flag=True, help="Add and reshape sheets of an existing series.")
@click.option("--replace", is_flag=True, help="Make this file the whole series, dropping the rest.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
def add(
    file: Path,
    series: str,
    title: str,
    scale: str,
    credit: str,
    id_column: str,
    name_column: str,
    alias_column: tuple[str, ...],
    crs: str,
    encoding: str,
    shapes: bool,
    replace: bool,
    dry_run: bool,
) -> None:
    """Load a series, or names and aliases for an existing one, from a GIS file or a table."""
    from portal.catalog.sheets.cache import grids
    from portal.core.db.database import database
    from portal.exchange.importing.sheet_index import IndexColumns, load_index, read_index
    from portal.formats.scales import scale_of
    from sheets.sheet import Series

    if scale and not scale_of(scale):
        raise click.BadParameter(
            f"{scale!r} is not a scale such as 1:250000.", param_hint="--scale"
        )
    index = read_index(file, IndexColumns(id_column, name_column, alias_column), crs, encoding)
    columns = index.columns
    read = {"ids": columns.id, "names": columns.name, "aliases": " and ".join(columns.aliases)}
    sources = ", ".join(f"{what} from {column}" for what, column in read.items() if column)
    click.echo(f"Reading {sources}.", err=True)
    for warning in index.warnings:
        click.echo(f"Warning: {index.file}, {warning}", err=True)
    with database().transaction() as db:
        given = Series(series, title, scale_of(scale), credit)
        loaded = load_index(db, index, given, take_shapes=shapes, anew=replace)
        if dry_run:
            db.rollback()
    with database().transaction() as db:
        grids(db)  # Packs a large series now, and not at a visitor's first request.
    if loaded.other_ids:
        (said, kept), count = loaded.other_ids[0], len(loaded.other_ids)
        click.echo(
            f"Warning: sheets that were found by place or name keep their ids, so {said} stays "
            f"{kept} ({count:,} in all). To take the file's ids, give --replace.",
            err=True,
        )
    removed = f", {loaded.removed:,} removed" if replace else ""
    click.echo(
        f"{loaded.series.id}: {len(loaded.added):,} added, {len(loaded.changed):,} changed, "
        f"{len(loaded.unchanged):,} unchanged{removed}."
        + (" This was a dry run." if dry_run else ""),
        err=True,
    )


@command.command()
@click.argument("series")
@click.option("--yes", is_flag=True, help="Do not ask first.")
def remove(series: str, yes: bool) -> None:
    """Remove a loaded series, or all that was loaded over a built-in one.

    Entries keep their footprints.
    """
    from portal.catalog.sheets.cache import grids
    from portal.catalog.sheets.service import remove_series
    from portal.core.db.database import database
    from sheets.errors import SheetError
    from sheets.grids import builtin

    series = series.strip().lower()
    with database().transaction() as db:
        try:
            count = len(grids(db).lazily(series))
        except SheetError as error:
            raise click.UsageError(str(error)) from None
    question, done = f"Remove {series} and its {count:,} sheets?", f"Removed {series}."
    if series in builtin().series:
        question = f"Drop all that was loaded over {series}?"
        done = f"{series} is as it was supplied. GRATICULE_SHEET_SERIES hides a built-in series."
    if not yes:
        click.confirm(question, abort=True, err=True)
    with database().transaction() as db:
        remove_series(db, series)
    click.echo(done, err=True)
