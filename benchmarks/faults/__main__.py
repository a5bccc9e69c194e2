"""`make faults`. `docs/faults.md` has the method and the figures."""

import os
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import click

from benchmarks.faults.disks import small_disk
from benchmarks.faults.site import Site
from benchmarks.faults.trial import (
    COMMAND,
    DATABASE_FULL,
    FILES_FULL,
    RESTART,
    VICTIMS,
    Blow,
    Trial,
    founded,
)

# Commits are acknowledged before they are written.
CARELESS = {"synchronous_commit": "off", "wal_writer_delay": "10s"}
MAX_LISTED = 30


@click.command()
@click.option("--seed", default=1, show_default=True)
@click.option("--kills", default=60, show_default=True, help="Faults with the private database.")
@click.option("--outages", default=10, show_default=True, help="Faults of an external database.")
@click.option("--fills", default=8, show_default=True, help="Full disks. These need root.")
@click.option("--careless", is_flag=True, help="Switch durability off, to see the suite fail.")
def main(seed: int, kills: int, outages: int, fills: int, careless: bool) -> None:
    """Kill a portal of the suite's own under load, and check that it kept its word."""
    if fills and os.geteuid() != 0:
        raise click.UsageError("Only root can mount a small disk to fill. Give --fills 0.")
    folder = Path(tempfile.mkdtemp(prefix="graticule-faults-"))
    stages = {
        "private": ([*VICTIMS, COMMAND, RESTART], kills),
        "external": (["PostgreSQL", RESTART], outages),
        "disks": ([DATABASE_FULL, FILES_FULL], fills),
    }
    findings = []
    for name, (faults, count) in stages.items():
        if not count:
            continue
        with ExitStack() as stack:
            site = Site(folder / name, is_external=name == "external")
            if name == "disks":
                stack.enter_context(small_disk(site.cluster.folder, 500))
                stack.enter_context(small_disk(site.files.parent, 1500))
            trial = Trial(stack.enter_context(founded(site, CARELESS if careless else {})), seed)
            trial.run(trial.plan(faults, count), _tell)
            findings += (found := trial.audit())
            _report(name, trial, found)
    if findings:
        click.echo(f"The logs are in {folder}.", err=True)
        sys.exit(1)
    shutil.rmtree(folder)


def _tell(blow: Blow) -> None:
    during = ", ".join(blow.during)
    click.echo(f"{blow.fault} during {during}: back in {blow.seconds_to_recover:.1f} s", err=True)


def _report(name: str, trial: Trial, findings: list[str]) -> None:
    click.echo(f"\n## {name}\n\n| Fault | Times | Back in, median | Longest |\n|---|---|---|---|")
    for fault in sorted({blow.fault for blow in trial.blows}):
        times = [blow.seconds_to_recover for blow in trial.blows if blow.fault == fault]
        middle = statistics.median(times)
        click.echo(f"| {fault} | {len(times)} | {middle:.1f} s | {max(times):.1f} s |")
    struck = Counter(work for blow in trial.blows for work in blow.during)
    click.echo("\n| Work | Faults during it | Acknowledged | Given up |\n|---|---|---|---|")
    for work, user in trial.users.items():
        click.echo(f"| {work} | {struck[work]} | {user.acknowledged} | {user.given_up} |")
    click.echo("\n".join(["", f"Findings: {len(findings)}", *findings[:MAX_LISTED]]))


if __name__ == "__main__":
    main()
