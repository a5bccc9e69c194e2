"""`graticule fields`."""

from dataclasses import replace
from pathlib import Path

import click

from portal.catalog.index.facet_table import FACETS
from portal.catalog.own_fields import editing
from portal.catalog.own_fields.definitions import all_fields, own_fields
from portal.catalog.own_fields.facet_choice import choose_facets, hidden_facets
from portal.catalog.own_fields.files import load_fields, write_fields
from portal.cli.encoding_option import encoding_option
from portal.cli.load_report import report
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.formats.source import Source


@click.group()
def command() -> None:
    """Define the survey's own fields, and choose its facets."""


@command.command("list")
def list_fields() -> None:
    """Show the fields, and how many entries have a value in each."""
    with database().transaction() as db:
        for each in all_fields(db):
            state = "removed" if each.removed else "public" if each.public else "staff"
            held = editing.count_holders(db, each.name)
            click.echo(
                printable(f"{each.name:<24} {each.kind:<7}{state:<8}{held:>8,}  {each.heading}")
            )


@command.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@encoding_option
def load(file: Path, encoding: str) -> None:
    """Add or change fields from a CSV or Excel file: all of its rows, or none."""
    with database().transaction() as db:
        loaded = load_fields(db, Source.of(file, encoding))
    report("Fields", loaded)


@command.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def save(file: Path) -> None:
    """Write the fields as CSV, in the form that `load` reads."""
    if not file.parent.is_dir():
        raise BadInputError(f"There is no folder {file.parent}.")
    with database().transaction() as db:
        write_fields(db, file)
    click.echo(f"Wrote the fields to {file}.", err=True)


@command.command()
@click.argument("name")
@click.option("--erase", is_flag=True, help="Also take its values out of the entries.")
def remove(name: str, erase: bool) -> None:
    """Take a field out of use. Its values stay, for staff alone, unless you erase them."""
    with database().transaction() as db:
        field = editing.find_field(db, name)
        held = counted(editing.remove_field(db, field), "entry", "entries")
    if erase:
        with database().transaction() as db:
            editing.erase_values(db, field, "Graticule")
    click.echo(
        f"Removed {name}. Its values {'were erased from' if erase else 'stay in'} {held}.", err=True
    )


@command.command()
@click.argument("name")
def restore(name: str) -> None:
    """Put a removed field back into use."""
    with database().transaction() as db:
        editing.save_field(db, replace(editing.find_field(db, name), removed=False))
    click.echo(f"Restored {name}.", err=True)


@command.command()
@click.argument("names", nargs=-1)
def facets(names: tuple[str, ...]) -> None:
    """List the facets, or have the pages show just those in NAMES."""
    with database().transaction() as db:
        known = [*FACETS, *(each.key for each in own_fields(db) if each.kind != "link")]
        if unknown := [name for name in names if name not in known]:
            raise BadInputError(f"There is no facet {unknown[0]!r}. Use: {', '.join(known)}.")
        if names:
            choose_facets(db, names)
        hidden = hidden_facets(db) | {each.key for each in own_fields(db) if not each.facet}
    for name in known:
        click.echo(f"{name:<30} {'hidden' if name in hidden else 'shown'}")
