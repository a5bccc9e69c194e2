"""The page that builds the address of an embeddable list, and previews it."""

from flask import render_template, request
from flask.typing import ResponseReturnValue

from portal.catalog.people.units import Units
from portal.core.errors import BadInputError
from portal.reports.citations.limits import MAX_ON_PAGE
from portal.reports.citations.styles import source_of
from portal.search.parameters import NAMES, query_parameters
from portal.web.citations.embed import requested_limit
from portal.web.citations.views import blueprint, requested_layout, style_choices
from portal.web.context import db, requested_query, site_url
from portal.web.discovery.results_page import SearchLinks

# The filters that have a control. The rest of a search is carried along.
_TYPED = ("person", "unit", "author", "q", "type", "year")


@blueprint.get("/bibliography/embed")
def builder() -> ResponseReturnValue:
    layout, errors = requested_layout(), {}
    given = request.args.items(multi=True)
    search = [(name, value) for name, value in given if name in NAMES and value.strip()]
    limit = MAX_ON_PAGE
    try:
        search, limit = query_parameters(requested_query()), requested_limit()
        source_of(db(), layout.style)
    except BadInputError as error:
        if error.field not in (*_TYPED, "limit", "style"):
            raise
        errors[error.field] = str(error)
    search = [pair for pair in search if pair[0] not in ("status", "sort")]
    typed = {name: value for name, value in reversed(search) if name in _TYPED}
    carried = [pair for pair in search if pair not in typed.items()]
    arguments = [
        *search,
        *layout.parameters,
        *([("limit", str(limit))] if limit < MAX_ON_PAGE else []),
    ]
    links = SearchLinks("bibliography.builder", arguments)
    dropping = {links.toggled(*pair) for pair in typed.items()}
    page = render_template(
        "citations/builder.html",
        layout=layout,
        styles=style_choices(layout),
        errors=errors,
        typed=typed,
        carried=carried,
        removals=[] if errors else [each for each in links.removals() if each.url not in dropping],
        arguments=[(name, _lasting(v) if name == "unit" else v) for name, v in arguments],
        origin=site_url().removesuffix(request.script_root),
        most=MAX_ON_PAGE,
    )
    return page, 400 if errors else 200


def _lasting(unit: str) -> str:
    """A unit as the address of a list should name it, since another may take its name or code."""
    found = Units(db()).meant(unit)
    return found[0].reference if len(found) == 1 else unit
