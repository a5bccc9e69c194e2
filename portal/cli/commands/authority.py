"""`graticule authority`."""

from pathlib import Path

import click

from portal.catalog.authorities.csv_files import load_table, write_table
from portal.catalog.authorities.lookup import sizes
from portal.catalog.authorities.tables import TABLES, Table, table_named
from portal.cli.encoding_option import encoding_option
from portal.cli.load_report import report
from portal.core.db.database import database
from portal.core.errors import BadInputError, NotFoundError
from portal.formats.source import Source


@click.group()
def command() -> None:
    """List, load and save the authority tables."""


@command.command("list")
def list_tables() -> None:
    """Show the tables, and how many values each has."""
    with database().transaction() as db:
        counts = sizes(db)
    for table in TABLES.values():
        click.echo(f"{table.name:<11}{counts.get(table.name, 0):>7,}  {table.purpose}")


@command.command()
@click.argument("table")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@encoding_option
def load(table: str, file: Path, encoding: str) -> None:
    """Add or update values from a CSV or Excel file: all of its rows, or none."""
    known = _table(table)
    with database().transaction() as db:
        loaded = load_table(db, known, Source.of(file, encoding))
    report(known.title, loaded)


@command.command()
@click.argument("table")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def save(table: str, file: Path) -> None:
    """Write a table as CSV, in the form that `load` reads."""
    known = _table(table)
    if not file.parent.is_dir():
        raise BadInputError(f"There is no folder {file.parent}.")
    with database().transaction() as db:
        write_table(db, known, file)
    click.echo(f"Wrote {known.title.lower()} to {file}.", err=True)


def _table(name: str) -> Table:
    try:
        return table_named(name)
    except NotFoundError as error:
        raise BadInputError(str(error)) from None
