"""`graticule doi`"""

import click

from portal.cli.terminal import account_name, counted, printable
from portal.core.db.database import database


@click.group("doi")
def command() -> None:
    """Register the DOIs of entries with DataCite, and see their state."""


@command.command()
@click.argument("catnos", metavar="CATNO...", nargs=-1, required=True, type=int)
def register(catnos: tuple[int, ...]) -> None:
    """Have these entries' DOIs registered, and give one to each that has none.

    The worker sends each DOI once its entry is public. If one entry is refused, none is changed.
    """
    from portal.exchange.dois import service

    with database().transaction() as db:
        by = account_name()
        given = {catno: service.register(db, catno, by) for catno in sorted(set(catnos))}
    for catno, doi in given.items():
        click.echo(f"{doi}\t{catno}")


@command.command("list")
def list_() -> None:
    """List the DOIs: DOI, catalogue number, state and any error, separated by tabs."""
    from portal.exchange.dois import service

    with database().transaction() as db:
        for row, _title, state in service.listed(db):
            click.echo(f"{row.doi}\t{row.catno}\t{state}\t{printable(row.error)}")


@command.command()
def retry() -> None:
    """Have the worker try every DOI that has failed again, within a minute."""
    from portal.exchange.dois import service

    with database().transaction() as db:
        count = service.retry_failed(db)
    click.echo(f"{counted(count, 'DOI')} will be tried again.", err=True)
