"""The search filters that commands share. They are the URL's parameters under other names."""

import functools
from collections.abc import Callable
from typing import Any

import click
from sqlalchemy.orm import Session

from portal.catalog.viewer import PUBLIC, STAFF, Viewer
from portal.cli.terminal import counted
from portal.search.query import Query
from portal.search.service import count

# Option, parameter, what to type, help.
_FILTERS = [
    ("sheet", "sheet", "SHEET", "A sheet's name, id or series:id. May be repeated."),
    ("bbox", "bbox", "W,S,E,N", "A rectangle. West greater than east crosses 180°."),
    ("point", "point", "LON,LAT", "A position."),
    ("distance", "distance", "KM", "A distance around the point."),
    ("polygon", "polygon", "WKT", "An area of any shape."),
    ("relation", "relation", "R", "overlaps (the default), intersects, within or contains."),
    ("match", "match", "M", "footprint (the default) or rectangle."),
    ("text", "q", "WORDS", 'Words, "a phrase", -excluded.'),
    ("title", "title", "WORDS", "Words in the title."),
    ("author", "author", "NAME", "An author, with * and ? as wildcards. Up to three."),
    ("person", "person", "PERSON", "Any of these persons, by number, ORCID or name."),
    ("unit", "unit", "UNIT", "Any of these units, by number, code or name."),
    ("validated", "validated", "yes|no", "Whether the entry is validated."),
    ("year", "year", "FROM-TO", "A year or a span of years."),
    ("type", "type", "TYPE", "Any of these types."),
    ("subtype", "subtype", "SUBTYPE", "This subtype."),
    ("theme", "theme", "THEME", "All of these themes."),
    ("flag", "flag", "FLAG", "product, publication, dataset or resource."),
    ("project", "project", "NAME", "Words of the project's name."),
    ("source", "source", "NAME", "Words of the source or series."),
    ("scale", "scale", "FROM-TO", "A scale or a span, such as 100000-250000."),
    ("released", "released", "FROM/TO", "Days, months or years of release."),
    ("period", "period", "FROM/TO", "Days, months or years that the data covers."),
    ("entered", "entered", "FROM/TO", "Days, months or years of the first save."),
    ("updated", "updated", "FROM/TO", "Days, months or years of the latest save."),
    ("entered-by", "entered_by", "USER", "With --all: who saved it first."),
    ("updated-by", "updated_by", "USER", "With --all: who saved it last."),
    ("catno", "catno", "N", "A catalogue number. May be repeated."),
    ("status", "status", "STATUS", "With --all: draft, published, withdrawn or deleted."),
    ("sort", "sort", "ORDER", "fit (the default), year, title, released or catno."),
]


def search_filters(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command `filters`, the pairs that `query_from` takes, and `viewer`."""

    @functools.wraps(command)
    def filtered(*, everything: bool, **options: Any) -> None:
        filters = [(name, v) for _, name, *_ in _FILTERS for v in options.pop(f"filter_{name}")]
        command(filters=filters, viewer=STAFF if everything else PUBLIC, **options)

    help = "Include drafts, withdrawn entries and internal fields."
    decorated: Callable[..., None] = click.option("--all", "everything", is_flag=True, help=help)(
        filtered
    )
    for option, name, metavar, help in reversed(_FILTERS):
        add = click.option(
            f"--{option}", f"filter_{name}", multiple=True, metavar=metavar, help=help
        )
        decorated = add(decorated)
    return decorated


def why_none(db: Session, query: Query, viewer: Viewer) -> str:
    """What a newcomer may not expect of a search that found nothing."""
    if not viewer.staff and (unseen := count(db, query, STAFF)):
        return f"--all would add {counted(unseen, 'entry', 'entries')} that the public cannot see."
    if not count(db, Query(), STAFF, up_to=1):
        return "Your catalogue is empty: `graticule import` fills it. The sample is kept apart."
    return ""
