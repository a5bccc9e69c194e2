"""`graticule attach`."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import click

from portal.cli.import_report import files_summary
from portal.cli.terminal import account_name, counted, printable
from portal.core.db.database import database
from portal.exchange.importing import attaching_existing as existing
from portal.exchange.importing.attaching import Attacher
from portal.exchange.importing.attaching_existing import Wanted
from portal.exchange.importing.outcomes import Outcome
from portal.formats.walk import files_in


@click.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=click.Path(True, path_type=Path))
@click.option("--to", default="", metavar="ENTRY", help="The catalogue number or identifier.")
@click.option(
    "--table",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A table with a column files, and a column catno or id.",
)
@click.option(
    "--permission", default="", metavar="TEXT", help="Who allowed the papers to be put on the web."
)
@click.option("--dry-run", is_flag=True, help="Show what would happen, and attach nothing.")
def command(
    paths: tuple[Path, ...], to: str, table: Path | None, permission: str, dry_run: bool
) -> None:
    """Attach files to entries that exist.

    Without --to or --table, each file goes to the entry whose identifier its name starts with.
    Running the command again stores and attaches only what is still lacking.
    """
    if bool(paths) == bool(table) or (table and to):
        raise click.UsageError("Give files or folders, or else --table alone.")
    attacher = Attacher(permission, dry_run=dry_run)
    files = [each for path in paths for each in (files_in(path) if path.is_dir() else [path])]
    with database().transaction() as db:
        asked: Iterable[Wanted | Outcome]
        if table:
            asked = list(existing.by_table(db, table))
        elif to:
            asked = [Wanted(existing.entry_named(db, to), files, f"entry {to}")]
        else:
            asked = list(existing.by_file_name(db, files))
    note = printable(", ".join(path.absolute().name for path in ([table] if table else paths)))
    wanted = [each for each in asked if isinstance(each, Wanted)]
    outcomes = [each for each in asked if isinstance(each, Outcome)]
    outcomes += existing.attach_all(wanted, attacher, account_name(), note[:300], dry_run=dry_run)
    for each in outcomes:
        if each.message:
            click.echo(printable(f"{each.where}: {each.message}"), err=True)
    for line in files_summary(attacher.counts):
        click.echo(line, err=True)
    counts = Counter(each.verdict for each in outcomes)
    figures = f"{counts['updated']:,} updated, {counts['unchanged']:,} unchanged"
    lead = "Entries would be" if dry_run else "Entries"
    click.echo(f"{lead}: {figures}. {counted(counts['rejected'], 'fault')}.", err=True)
    if counts["rejected"]:
        sys.exit(1)
