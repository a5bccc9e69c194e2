"""`graticule people`."""

from pathlib import Path

import click

from portal.cli.encoding_option import encoding_option
from portal.cli.load_report import report
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.curation.people.csv_files import COLUMNS, What, load_file, write_file
from portal.formats.source import Source

_what = click.argument("what", type=click.Choice(list(COLUMNS)))


@click.group()
def command() -> None:
    """Load and save persons and units."""


@command.command()
@_what
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@encoding_option
def load(what: What, file: Path, encoding: str) -> None:
    """Add or update persons or units from a CSV or Excel file: all of its rows, or none."""
    with database().transaction() as db:
        loaded = load_file(db, what, Source.of(file, encoding))
    report(what.capitalize(), loaded)


@command.command()
@_what
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def save(what: What, file: Path) -> None:
    """Write persons or units as CSV, in the form that `load` reads."""
    if not file.parent.is_dir():
        raise BadInputError(f"There is no folder {file.parent}.")
    with database().transaction() as db:
        write_file(db, what, file)
    click.echo(f"Wrote {what} to {file}.", err=True)
