"""`graticule mirror`"""

import sys

import click

from portal.archive.mirrors import diff, peers
from portal.archive.mirrors import purge as purging
from portal.archive.mirrors import sync as mirror_sync
from portal.archive.mirrors.models import PeerRow
from portal.archive.mirrors.repair import Repairer
from portal.cli.fixity_report import report_damage
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.core.errors import ConflictError, NotFoundError
from portal.core.files.maintenance import sweep_only
from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.sources import SCHEDULES


@click.group("mirror")
def command() -> None:
    """Keep verified copies of other portals' archives."""


@command.command()
@click.argument("name")
@click.argument("url")
@click.option(
    "--every",
    type=click.Choice(list(SCHEDULES), case_sensitive=False),
    default="hour",
    show_default=True,
    help="Sync this often, while the portal or a worker runs.",
)
@click.option(
    "--repair-only", is_flag=True, help="Copy nothing; use it only to repair damaged files."
)
def add(name: str, url: str, every: str, repair_only: bool) -> None:
    """Add a peer, by the address of its home page."""
    with database().transaction() as db:
        peer = peers.add_peer(db, name, url, every=SCHEDULES[every], is_mirrored=not repair_only)
    hint = "" if repair_only else " `graticule mirror sync` copies its archive now."
    _say(f"Added {peer.name}.{hint}")


@command.command("list")
def list_() -> None:
    """List the peers: name, address, schedule, datasets, last sync and any problems."""
    schedules = {hours: name for name, hours in SCHEDULES.items()}
    with database().transaction() as db:
        for peer in peers.all_peers(db):
            schedule = schedules[peer.every] if peer.is_mirrored else "repair only"
            cells = [peer.name, peer.url, schedule, str(peers.dataset_count(db, peer)), _last(peer)]
            click.echo("\t".join(map(printable, cells)))
            for name, problem in peers.problems_of(db, peer).items():
                click.echo(f"  {name}\t{printable(problem)}")


@command.command()
@click.argument("names", nargs=-1)
@click.option("--full", is_flag=True, help="Fetch every dataset, not only what has changed.")
def sync(names: tuple[str, ...], full: bool) -> None:
    """Copy what is new from these peers, or from all. An interrupted sync resumes."""
    if not all([_sync(peer, full) for peer in _chosen(names)]):  # noqa: C419
        sys.exit(1)


@command.command()
@click.argument("names", nargs=-1)
@click.option("--repair", is_flag=True, help="Fetch damaged files again.")
def verify(names: tuple[str, ...], repair: bool) -> None:
    """Read every copied file, and compare each dataset with what its peer says now."""
    if sum(_verify(peer, repair) for peer in _chosen(names)):
        sys.exit(1)


@command.command()
@click.argument("name")
@click.argument("url")
def move(name: str, url: str) -> None:
    """Change a peer's address."""
    with database().transaction() as db:
        peers.move_peer(db, peer := peers.find_peer(db, name), url)
    _say(f"{peer.name} is now at {peer.url}.")


@command.command()
@click.argument("name")
@click.option("--purge", is_flag=True, help="Also delete all that was copied from it.")
def remove(name: str, purge: bool) -> None:
    """Stop following a peer. What was copied stays, and its names still resolve."""
    with database().transaction() as db:
        peers.remove_peer(db, peer := peers.find_peer(db, name))
        count = peers.dataset_count(db, peer)
        files = purging.purge(db, peer) if purge else []
    sweep_only(files)
    _say(
        f"Removed {peer.name}. {'Deleted' if purge else 'Kept'} here: {counted(count, 'dataset')}."
    )


def _chosen(names: tuple[str, ...]) -> list[PeerRow]:
    with database().transaction() as db:
        named = [peers.find_peer(db, name) for name in names]
        if chosen := named or [peer for peer in peers.all_peers(db) if peer.is_mirrored]:
            return chosen
    raise NotFoundError("No portal is mirrored here. Add one with `graticule mirror add NAME URL`.")


def _sync(peer: PeerRow, full: bool) -> bool:
    _say(f"Syncing with {peer.name}…")
    try:
        report = mirror_sync.sync(peer, full=full, announce=lambda name: _say(f"  {name}"))
    except ConflictError as error:
        _say(str(error))
        return False
    with database().transaction() as db:
        problems = peers.problems_of(db, peer)
    for name, problem in problems.items():
        click.echo(f"{name}\t{printable(problem)}")
    counts = report.counts
    _say(
        f"{peer.name}: {counted(counts['new'], 'new version')}, {counts['changed']:,} changed; "
        f"{counted(counts['files'], 'file')} fetched, {counts['bytes'] / 10**6:,.1f} MB; "
        f"{counted(len(problems), 'problem')}."
    )
    if report.error:
        _say(f"The sync stopped early: {report.error} The next one goes on from here.")
    return not (problems or report.error)


def _verify(peer: PeerRow, repair: bool) -> int:
    _say(f"Verifying the copy of {peer.name}…")
    with database().transaction() as db:
        checksums = diff.held_files(db, peer)
        asked = [(each.name, each.url) for each in (peer, *peers.all_peers(db))]
    faults, found = report_damage(checksums, Repairer(asked) if repair else None), 0
    try:
        for name, difference in diff.differences(peer):
            found += 1
            click.echo(f"{name}\t{printable(difference)}")
    except RemoteError as error:
        _say(f"It cannot be compared with {peer.name}: {error}")
        return faults + found + 1
    _say(f"Datasets: {counted(found, 'difference')} from {peer.name}.")
    return faults + found


def _last(peer: PeerRow) -> str:
    synced = f"synced {peer.synced_at:%Y-%m-%d %H:%M} UTC" if peer.synced_at else "never synced"
    return f"{synced}; the last try failed: {peer.error}" if peer.error else synced


def _say(message: str) -> None:
    click.echo(printable(message), err=True)
