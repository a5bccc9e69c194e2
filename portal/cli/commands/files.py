"""`graticule files`."""

import sys

import click

from portal.cli.terminal import counted
from portal.core.db.database import database
from portal.core.files import maintenance


@click.group()
def command() -> None:
    """Manage the store of uploaded files."""


@command.command()
def verify() -> None:
    """Read every file, and list those that are missing or damaged."""
    faults = 0
    with database().transaction() as db:
        for fault in maintenance.verify(db):
            faults += 1
            click.echo(f"{fault.checksum} {fault.kind}")
        count, size = maintenance.usage(db)
    summary = f"{counted(count, 'file')}, {size / 10**6:,.1f} MB; {counted(faults, 'fault')}."
    click.echo(summary, err=True)
    if faults:
        sys.exit(1)


@command.command()
def sweep() -> None:
    """Remove the files that are over a day old and no longer used."""
    removed = maintenance.sweep()
    size = sum(each.size for each in removed)
    click.echo(f"Removed {counted(len(removed), 'file')}, {size / 10**6:,.1f} MB.", err=True)
