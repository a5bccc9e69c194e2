"""`graticule check`"""

import sys

import click

from portal.archive.mirrors import peers
from portal.archive.mirrors.repair import Repairer
from portal.cli.fixity_report import report_damage
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.core.files import maintenance

MAX_INDEX_LINES = 100


@click.command("check")
@click.option(
    "--repair", is_flag=True, help="Fetch damaged files from peers, and repair the index."
)
@click.option(
    "--from",
    "others",
    metavar="URL",
    multiple=True,
    help="With --repair, also ask this portal, which need not be on the list of peers.",
)
@click.option("--files-only", is_flag=True, help="Skip the search index.")
def command(repair: bool, others: tuple[str, ...], files_only: bool) -> None:
    """Verify the checksum of every stored file, and the search index.

    Lists each fault, and what it belongs to. The exit status is 1 if any fault remains.
    """
    if others and not repair:
        raise click.UsageError("--from needs --repair.")
    asked = [(url, url) for url in map(peers.portal_address, others)]
    with database().transaction() as db:
        asked += [(peer.name, peer.url) for peer in peers.all_peers(db)]
        checksums = maintenance.checksums(db)
    left = report_damage(checksums, Repairer(asked) if repair else None)
    left += 0 if files_only else _check_index(repair)
    if left and not repair:
        click.echo("To mend these, run `graticule check --repair`.", err=True)
    if left:
        sys.exit(1)


def _check_index(repair: bool) -> int:
    """How many faults remain."""
    from portal.catalog.index import rebuild, verify

    found = 0
    with database().transaction() as db:
        for found, fault in enumerate(verify.faults(db), 1):
            if found <= MAX_INDEX_LINES:
                click.echo(printable(fault))
    click.echo(f"Search index: {counted(found, 'fault')}.", err=True)
    if not (found and repair):
        return found
    rebuild.rebuild()
    click.echo("The search index is rebuilt.", err=True)
    return _check_index(repair=False)
