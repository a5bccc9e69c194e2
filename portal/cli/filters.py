"""The search filters as command-line options, made from the filter table."""

import functools
from collections.abc import Callable
from typing import Any

import click
from sqlalchemy.orm import Session

from portal.catalog.viewer import PUBLIC, STAFF, Viewer
from portal.cli.terminal import counted
from portal.search.filters.model import Filter
from portal.search.filters.table import FILTERS
from portal.search.filters.value_types import Parameter
from portal.search.query import Query
from portal.search.service import count

# Each filter with those of its parameters that are options.
_OPTIONS = [(row, each) for row in FILTERS.values() for each in row.parameters if each.metavar]


def search_filters(command: Callable[..., None]) -> Callable[..., None]:
    """Add an option for each filter, and `--all`, to a command.

    The command gets `filters`, the pairs that `parse_query` takes, and `viewer`.
    """

    @functools.wraps(command)
    def filtered(*, everything: bool, **options: Any) -> None:
        names = [parameter.name for _, parameter in _OPTIONS]
        filters = [(name, value) for name in names for value in options.pop(f"filter_{name}")]
        command(filters=filters, viewer=STAFF if everything else PUBLIC, **options)

    help = "Include drafts, withdrawn entries and internal fields."
    decorated: Callable[..., None] = click.option("--all", "everything", is_flag=True, help=help)(
        filtered
    )
    for row, parameter in reversed(_OPTIONS):
        add = click.option(
            f"--{row.option or parameter.name.replace('_', '-')}",
            f"filter_{parameter.name}",
            multiple=True,
            metavar=parameter.metavar,
            help=_help(row, parameter),
        )
        decorated = add(decorated)
    return decorated


def _help(row: Filter, parameter: Parameter) -> str:
    choices = (
        f"{choice} (the default)" if choice == row.type.default else choice
        for choice in parameter.choices
    )
    sentences = (
        parameter.help,
        f"Choices: {', '.join(choices)}." if parameter.choices else "",
        "May be repeated." if row.type.most > 1 else "",
        "Needs --all." if row.staff_only else "",
    )
    return " ".join(filter(None, sentences))


def why_none(db: Session, query: Query, viewer: Viewer) -> str:
    """A hint at why a search found nothing, where a newcomer may not expect the reason."""
    if not viewer.staff and (unseen := count(db, query, STAFF)):
        return f"--all would add {counted(unseen, 'entry', 'entries')} that the public cannot see."
    if not count(db, Query(), STAFF, up_to=1):
        return "Your catalogue is empty: `graticule import` fills it. The sample is kept apart."
    return ""
