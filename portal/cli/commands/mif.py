"""`graticule mif`."""

import functools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import click

from portal.cli.terminal import counted, printable
from portal.core.errors import BadInputError
from portal.formats.mif import paths
from portal.formats.mif.document import Node, read_mif, write_mif
from portal.formats.mif.errors import MAX_FAULTS, Fault, MifError
from portal.formats.mif.template import Template, read_mtf, write_mtf
from portal.formats.mif.validation import validate
from portal.formats.source import Source

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from sqlalchemy.orm import Session

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except MifError as error:
            _fail(error.faults)


@click.group(cls=_Group)
def command() -> None:
    """Check and convert .mif files, and load their templates. `import` archives a .mif."""


@command.command()
@click.argument("file", type=FILE)
@click.option("--template", metavar="T", help="A .mtf file, or the name of a loaded template.")
def check(file: Path, template: str | None) -> None:
    """Check a .mif and the files that it names, or a .mtf. Errors are listed by line."""
    source = Source.of(file)
    if paths.is_template(file):
        read_mtf(source)
    elif faults := validate(
        read_mif(source),
        _template(template) if template else None,
        functools.partial(paths.resolve_file, source),
    ):
        _fail(faults)
    click.echo(printable(f"{file.name} has no faults."), err=True)


@command.command()
@click.argument("file", type=FILE)
def show(file: Path) -> None:
    """Print the parameters of a .mif as a tree."""
    _show(read_mif(Source.of(file)).tree(), 0)


@command.command()
@click.argument("file", type=FILE)
@click.argument("target", type=click.Path(dir_okay=False, path_type=Path))
def convert(file: Path, target: Path) -> None:
    """Write a .mif or .mtf again, with commas and in UTF-8."""
    source = Source.of(file)
    text = write_mtf(read_mtf(source)) if paths.is_template(file) else write_mif(read_mif(source))
    try:
        target.write_bytes(text.encode())
    except OSError as error:
        raise BadInputError(f"{target} cannot be written: {error.strerror}.") from None
    click.echo(printable(f"Wrote {target}."), err=True)


@command.command()
@click.argument("file", type=FILE)
def add(file: Path) -> None:
    """Load a .mtf for contributors, replacing any of the same name."""
    from portal.archive.mif.templates import add_template

    with _transaction() as db:
        name = add_template(db, Source.of(file), "command line")
    click.echo(f"The template {name} is on offer.", err=True)


@command.command("list")
def list_templates() -> None:
    """Show the loaded templates."""
    from portal.archive.mif.templates import all_templates

    with _transaction() as db:
        for name, each in all_templates(db).items():
            click.echo(
                printable(f"{name}  {each.version}  {counted(len(each.slots), 'parameter')}")
            )


@command.command()
@click.argument("name")
def remove(name: str) -> None:
    """Remove a template. Files that were written with it stay as they are."""
    from portal.archive.mif.templates import remove_template

    with _transaction() as db:
        remove_template(db, name)
    click.echo(f"The template {name} is removed.", err=True)


def _transaction() -> "AbstractContextManager[Session]":
    """Imported late, so that files can be checked without a database."""
    from portal.core.db.database import database

    return database().transaction()


def _template(given: str) -> Template:
    if Path(given).is_file():
        return read_mtf(Source.of(Path(given)))
    if "/" in given or paths.is_template(Path(given)):
        raise BadInputError(f"--template: there is no file {given}.")
    from portal.archive.mif.templates import find_template

    with _transaction() as db:
        return find_template(db, given)


def _show(node: Node, depth: int) -> None:
    for level, child in node.children.items():
        value = f" = {child.parameter.value}" if child.parameter else ""
        click.echo(printable(f"{'  ' * depth}{level}{value}"))
        _show(child, depth + 1)


def _fail(faults: list[Fault]) -> NoReturn:
    for fault in faults:
        click.echo(printable(str(fault)), err=True)
    first = "The first " * (len(faults) >= MAX_FAULTS)
    click.echo(f"{first}{counted(len(faults), 'fault')}.", err=True)
    sys.exit(1)
