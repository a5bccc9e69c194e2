"""`graticule documents`"""

import click

from portal.cli.terminal import counted


@click.command("documents")
@click.option("--again", is_flag=True, help="Also read the files that have been read before.")
def command(again: bool) -> None:
    """Read the text of attached and archived files now, and list those that gave a warning.

    The worker does the same by itself. The portal may run meanwhile, and it is safe to interrupt.
    """
    from portal.core.db.database import database
    from portal.search.documents import reading, states

    with database().transaction() as db:
        reading.list_files(db)
        if again:
            reading.read_again(db)
    with database().transaction() as db:
        waiting = states.progress(db).waiting
        click.echo(f"Reading {counted(waiting, 'file', 'files')}", err=True)
    while waiting:
        with database().transaction() as db:
            waiting = reading.read_next(db)
    with database().transaction() as db:
        for catno, name, warning in states.warnings(db):
            click.echo(f"Entry {catno}, {name}: {warning}.")
        found = states.progress(db)
    click.echo(f"The text of {counted(found.with_text, 'file', 'files')} is searched.", err=True)
    if found.unread_scans:
        pages = counted(found.unread_scans, "scanned page", "scanned pages")
        click.echo(f"Install Tesseract to have {pages} read.", err=True)
