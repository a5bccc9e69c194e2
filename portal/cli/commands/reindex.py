"""`graticule reindex`"""

import click

from portal.cli.terminal import counted


@click.command("reindex")
def command() -> None:
    """Rebuild the search index, while the portal runs.

    Searches and saves go on, and it is safe to interrupt. An upgrade does not need this command:
    the worker rebuilds an index of an earlier version by itself.
    """
    from portal.catalog.index.rebuild import rebuild

    click.echo("Rebuilding the search index", err=True)
    click.echo(f"The search index is rebuilt: {counted(rebuild(), 'entry', 'entries')}.", err=True)
