"""`graticule originals`."""

from collections import Counter
from pathlib import Path

import click

from portal.catalog.own_fields.definitions import own_fields
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.formats.record import FIELDS


@click.group()
def command() -> None:
    """Read the kept originals of imported records again, or publish them."""


@command.command()
@click.option("--dry-run", is_flag=True, help="Count what would change, and change nothing.")
@click.option(
    "--field",
    "fields",
    multiple=True,
    metavar="NAME",
    help="Fill this field from the rows of tables too, where it is empty. May be repeated.",
)
def reread(dry_run: bool, fields: tuple[str, ...]) -> None:
    """Read each imported entry again from its original, and keep what staff have changed.

    The portal may go on running, and it is safe to interrupt. An upgrade does this by itself.
    """
    from portal.exchange.importing import rereading

    with database().transaction() as db:
        known = [*(each.name for each in own_fields(db)), *FIELDS]
    if unknown := [name for name in fields if name not in known]:
        raise BadInputError(f"There is no field {unknown[0]!r}. Use one of: {', '.join(known)}.")
    counts: Counter[rereading.Result] = Counter({"updated": 0, "unchanged": 0})
    last: int | None = 0
    while last is not None:
        with database().transaction() as db:
            last = rereading.reread(db, last, counts, fields)
            if dry_run:
                db.rollback()
    figures = ", ".join(f"{count:,} {result}" for result, count in counts.items())
    click.echo(f"{'Would be: ' * dry_run}{figures}.", err=True)


@command.command("list")
def list_sources() -> None:
    """List the sources whose originals are published."""
    from portal.exchange.importing.open_originals import open_sources

    with database().transaction() as db:
        for source in open_sources(db):
            click.echo(printable(source))


@command.command()
@click.argument("source")
def publish(source: str) -> None:
    """Let anyone download the originals from SOURCE, a file or folder that was imported."""
    from portal.exchange.importing.open_originals import count_documents, set_open

    with database().transaction() as db:
        for name in _names(source):
            if count := count_documents(db, name):
                set_open(db, name, is_open=True)
                click.echo(f"Published {counted(count, 'original')}.", err=True)
                return
    raise BadInputError(
        f"No XML, JSON, BibTeX or RIS record was imported from {source}. "
        "The rows of tables are never published."
    )


@command.command()
@click.argument("source")
def hide(source: str) -> None:
    """Keep the originals from SOURCE for staff again."""
    from portal.exchange.importing.open_originals import open_sources, set_open

    with database().transaction() as db:
        if not (names := set(_names(source)).intersection(open_sources(db))):
            raise BadInputError(f"{source} is not among those that `originals list` names.")
        for name in names:
            set_open(db, name, is_open=False)


def _names(source: str) -> tuple[str, str]:
    return str(Path(source).resolve()), source
