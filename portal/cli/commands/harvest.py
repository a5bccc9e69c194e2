"""`graticule harvest`"""

import sys

import click

from portal.cli.terminal import printable
from portal.core.db.database import database
from portal.core.errors import ConflictError
from portal.exchange.harvesting import runs, sources
from portal.exchange.harvesting.models import RunRow, SourceRow
from portal.exchange.harvesting.protocols import PROTOCOLS


@click.group("harvest")
def command() -> None:
    """Harvest other catalogues, and list them for the federated search."""


@command.command()
@click.argument("name")
@click.argument("url")
@click.option("--protocol", required=True, type=click.Choice(list(PROTOCOLS), case_sensitive=False))
@click.option("--set", "oai_set", default="", help="Harvest only this OAI-PMH set.")
@click.option(
    "--every",
    type=click.Choice(list(sources.SCHEDULES), case_sensitive=False),
    default="never",
    help="Harvest it on a schedule, while the portal or a worker runs.",
)
@click.option("--publish", is_flag=True, help="Make its records public entries, not drafts.")
@click.option("--search", is_flag=True, help="Include it in the public search of other catalogues.")
def add(
    name: str, url: str, protocol: str, oai_set: str, every: str, publish: bool, search: bool
) -> None:
    """Add a catalogue to the list."""
    choices = sources.SourceOptions(
        name=name,
        protocol=protocol,
        url=url,
        oai_set=oai_set,
        every=sources.SCHEDULES[every],
        publish=publish,
        searched=search,
    )
    with database().transaction() as db:
        source = sources.add_source(db, choices)
    click.echo(f"Added {printable(source.name)}.", err=True)


@command.command("list")
def list_() -> None:
    """List the catalogues: name, protocol, address, schedule, entries and last run."""
    schedules = {hours: name for name, hours in sources.SCHEDULES.items()}
    with database().transaction() as db:
        latest, counts = runs.latest_runs(db), sources.entry_counts(db)
        for source in sources.all_sources(db):
            last = latest.get(source.id)
            cells = [source.name, source.protocol, source.url, schedules[source.every]]
            cells += [str(counts.get(source.id, 0)), _outcome(last) if last else "not harvested"]
            click.echo("\t".join(map(printable, cells)))


@command.command()
@click.argument("names", nargs=-1, required=True)
@click.option("--full", is_flag=True, help="Read every record, not only what has changed.")
@click.option(
    "--accept-drop", is_flag=True, help="Withdraw all records that are gone, however many."
)
def run(names: tuple[str, ...], full: bool, accept_drop: bool) -> None:
    """Harvest these catalogues now. An interrupted harvest resumes where it stopped."""
    from portal.exchange.harvesting.service import harvest

    with database().transaction() as db:
        chosen = [sources.find_source(db, name) for name in names]
    is_well = True
    for source in chosen:
        click.echo(f"Harvesting {printable(source.name)}…", err=True)
        try:
            ended = harvest(source, "(command line)", full=full, accept_drop=accept_drop)
        except ConflictError as error:
            click.echo(printable(str(error)), err=True)
            is_well = False
            continue
        click.echo("\n".join(_summary(source, ended)), err=True)
        is_well &= ended.state == "done" and not ended.counts.get("rejected")
    if not is_well:
        sys.exit(1)


@command.command()
@click.argument("name")
@click.option("--run", "number", type=int, help="The number of an earlier run.")
def report(name: str, number: int | None) -> None:
    """Print the report of a catalogue's last run."""
    with database().transaction() as db:
        source = sources.find_source(db, name)
        found = [runs.find_run(db, source, number)] if number else runs.runs_of(db, source, 1)
    if not found:
        click.echo(f"{printable(source.name)} has not been harvested yet.", err=True)
    for each in found:
        click.echo("\n".join(_summary(source, each)))
        for note in each.notes:
            cells = [note["verdict"], note["key"], str(note["catno"] or ""), note["message"]]
            click.echo("\t".join(map(printable, cells)))


def _outcome(run: RunRow) -> str:
    return f"{run.state}, {run.started:%Y-%m-%d %H:%M} UTC"


def _summary(source: SourceRow, run: RunRow) -> list[str]:
    counts = [f"{run.counts[each]:,} {each}" for each in runs.VERDICTS if run.counts.get(each)]
    asked = "all records" if run.full else "changes"
    lines = [
        f"{source.name}, run {run.id} ({asked}): {_outcome(run)}",
        ", ".join(counts) or "No records.",
        run.message,
        "If they are really gone, run it again with --accept-drop." * (run.state == "held"),
    ]
    return [printable(each) for each in lines if each]
