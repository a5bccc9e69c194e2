"""`graticule db`"""

import click

from portal.core.db.cluster import private_cluster


@click.group("db")
def command() -> None:
    """Manage the private database."""


@command.command()
def stop() -> None:
    """Stop the private database. The next command that needs it starts it again."""
    stopped = private_cluster().stop()
    click.echo(f"The private database {'has stopped' if stopped else 'is not running'}.", err=True)
