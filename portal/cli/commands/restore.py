"""`graticule restore`"""

import sys
from contextlib import closing
from pathlib import Path

import click

from portal.cli.terminal import counted, printable
from portal.core.errors import BadInputError

MAX_LISTED = 20


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Only verify the backup.")
@click.option("--no-upgrade", is_flag=True, help="Do not upgrade the tables of an older backup.")
def command(file: Path, dry_run: bool, no_upgrade: bool) -> None:
    """Restore a backup into an empty catalogue."""
    from portal.core.backup.reader import verify
    from portal.core.backup.restore import Restored, restore
    from portal.core.db.database import configured_database

    if not file.is_file():
        raise BadInputError(f"{file} is not a regular file, and a backup is read twice.")
    with file.open("rb") as opened:
        if dry_run:
            done = Restored(*verify(opened))
        else:
            with closing(configured_database()) as database:
                done = restore(database, opened, upgrading=not no_upgrade)
    for table in done.strangers:
        click.echo(printable(f"The table {table} is not Graticule's, and is left out."), err=True)
    for checksum in done.lacking[:MAX_LISTED]:
        click.echo(printable(f"The file {checksum} is missing."), err=True)
    entries = counted(done.manifest.entries, "entry", "entries")
    held = f"{entries} and {counted(done.files, 'file')}, as of {done.manifest.made}"
    click.echo(printable(f"{file} is whole: {held}." if dry_run else f"Restored {held}."), err=True)
    if done.lacking:
        click.echo(
            f"The file store lacks {counted(len(done.lacking), 'file')} that the backup does not "
            "hold. Copy the former store's files into it, and run `graticule files verify`.",
            err=True,
        )
        sys.exit(1)
