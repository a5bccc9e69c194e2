"""The output of commands that load a table from a file."""

import click

from portal.catalog.authorities.csv_files import Loaded
from portal.cli.terminal import printable
from portal.core.errors import GraticuleError

MAX_FAULTS = 50


def report(title: str, loaded: Loaded) -> None:
    """Print the result of a load, and raise if the file had faults."""
    for message in (*loaded.notes, *loaded.faults[:MAX_FAULTS]):
        click.echo(printable(message), err=True)
    if loaded.faults:
        more = len(loaded.faults) - MAX_FAULTS
        raise GraticuleError(f"{f'And {more:,} more. ' * (more > 0)}Nothing was loaded.")
    counts = f"{loaded.added:,} added, {loaded.changed:,} changed, {loaded.unchanged:,} unchanged"
    click.echo(f"{title}: {counts}.", err=True)
