"""`graticule backup`"""

import sys
from contextlib import closing
from pathlib import Path

import click

from portal.cli.terminal import counted
from portal.core.errors import BadInputError


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, readable=False, path_type=Path))
@click.option("--without-files", is_flag=True, help="Back up only the database, not the files.")
def command(file: Path, without_files: bool) -> None:
    """Copy the database and the files into one file, while the portal runs."""
    from portal.core.backup.create import back_up
    from portal.core.db.database import configured_database

    if not file.parent.is_dir():
        raise BadInputError(f"There is no folder {file.parent}.")
    if str(file) == "-" or (file.exists() and not file.is_file()):
        raise BadInputError(f"{file} is not a regular file; back up to one.")
    with closing(configured_database()) as database:
        taken = back_up(database, file.resolve(), with_files=not without_files)
    for checksum in taken.left_out:
        click.echo(f"The stored file {checksum} is missing or damaged.", err=True)
    entries = counted(taken.manifest.entries, "entry", "entries")
    size = f"{file.stat().st_size / 10**6:,.1f} MB"
    click.echo(
        f"Backed up {entries} and {counted(taken.files, 'file')} to {file} ({size}).", err=True
    )
    if taken.left_out:
        click.echo(
            f"It lacks {counted(len(taken.left_out), 'file')}: keep older backups.", err=True
        )
        sys.exit(1)
