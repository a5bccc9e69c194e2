"""A search as the map and the search page take it: what was typed, and what came of it."""

import re
from dataclasses import dataclass, field

from flask import request
from werkzeug.datastructures import MultiDict

from portal.core.errors import BadInputError, NotFoundError
from portal.search.parameters import DAY_SPANS, NAMES, SPANS, parse_query, query_parameters
from portal.search.places import Place, find_places
from portal.search.query import Query
from portal.search.results import FacetName
from portal.web.context import grids, shown_grids
from portal.web.discovery.results_page import PLACE, ResultsPage, SearchLinks
from portal.web.middleware.error_pages import status_of, suggested_sheets
from sheets.errors import SheetError
from sheets.sheet import Sheet
from spatial.rectangle import EDGES

# Counting authors is slower, so that facet is asked for on its own.
QUICK_FACETS: tuple[FacetName, ...] = ("type", "theme", "decade")
MAX_OFFERS = 4


@dataclass
class SearchForm:
    links: SearchLinks
    # What the form's controls show.
    typed: MultiDict[str, str]
    query: Query | None = None
    listing: ResultsPage | None = None
    # Places that the words may have meant.
    places: list[Place] = field(default_factory=list)
    errors: dict[str, str] = field(default_factory=dict)
    # Each sheet that a faulty name may have meant, with the address that searches it.
    choices: list[tuple[Sheet, str]] = field(default_factory=list)
    status: int = 200


def run_search(endpoint: str, *, list_all: bool = True) -> SearchForm:
    """Run the request's search. Without `list_all`, a search for nothing lists nothing."""
    given = [(n, v) for n, v in request.args.items(multi=True) if n in NAMES and v.strip()]
    form = SearchForm(SearchLinks(endpoint, given), MultiDict(given))
    try:
        query, form.places = _with_place_named(parse_query(given, grids()))
        form.query, form.typed = query, _typed(query)
        form.links = SearchLinks(endpoint, query_parameters(query))
        if list_all or form.links.parameters or "page" in request.args:
            authors: tuple[FacetName, ...] = ("author",) if "authors" in request.args else ()
            form.listing = ResultsPage.of(query, form.links, QUICK_FACETS + authors)
    except (BadInputError, NotFoundError) as error:
        form.status = status_of(error)
        form.errors = {getattr(error, "field", "page"): str(error)}
        form.choices = [(sheet, _corrected(form.links, sheet)) for sheet in suggested_sheets(error)]
    return form


def _with_place_named(query: Query) -> tuple[Query, list[Place]]:
    """Coordinates or a sheet's number in the box mean that place; a name may be just a word."""
    places = [place for place in find_places(shown_grids(), query.text) if place.exact]
    is_number = re.search(r"\d", query.text) and not query.text.isdigit()
    if len(places) == 1 and is_number:
        kept = [pair for pair in query_parameters(query) if pair[0] not in ("q", *PLACE)]
        return parse_query([*kept, *places[0].parameters.items()], grids()), []
    chosen = {sheet.key for sheet in query.sheets}
    return query, [p for p in places if p.parameters.get("sheet") not in chosen][:MAX_OFFERS]


def _typed(query: Query) -> MultiDict[str, str]:
    """The parameters, with rectangles and spans spread over their separate controls."""
    typed = MultiDict(query_parameters(query))
    if bbox := typed.pop("bbox", ""):
        typed.update(dict(zip(EDGES, bbox.split(","), strict=True)))
    for name in SPANS:
        ends = typed.pop(name, "").split("/" if name in DAY_SPANS else "-")
        typed.update({f"{name}_from": ends[0], f"{name}_to": ends[-1]})
    return typed


def _corrected(links: SearchLinks, sheet: Sheet) -> str:
    """The same search with this sheet in place of the first name that failed."""
    pairs = list(links.parameters)
    for position, (name, value) in enumerate(pairs):
        try:
            if name == "sheet":
                grids().resolve(value)
        except SheetError:
            pairs[position] = (name, sheet.key)
            break
    return SearchLinks(links.endpoint, pairs).changed()
