"""A search as the map and the search page take it: what was typed, and what came of it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flask import g, request
from werkzeug.datastructures import MultiDict

from portal.catalog.index.facet_table import FACETS, Facet
from portal.catalog.index.held.change_log import checksum_read_once
from portal.catalog.own_fields.definitions import own_fields
from portal.core.errors import BadInputError, NotFoundError
from portal.formats.own_fields.model import OwnField
from portal.search.filters.model import Filter
from portal.search.filters.own_fields import facet_of, from_controls, to_controls
from portal.search.filters.table import FILTERS, SECTIONS, STAFF_SECTIONS
from portal.search.named_places import Place
from portal.search.parameters import NAMES, parse_query, query_parameters
from portal.search.query import Mode, Query
from portal.search.understanding.reading import Reading, as_position, understand
from portal.web.context import current_viewer, db, grids, shown_grids
from portal.web.discovery.results_page import ResultsPage, SearchLinks
from portal.web.discovery.search_choices import search_choices
from portal.web.discovery.shape_views import with_polygon_saved
from portal.web.middleware.error_pages import status_of, suggested_sheets
from portal.web.site.current import site
from portal.web.statistics.counting import count_empty_search
from sheets.errors import SheetError
from sheets.sheet import Sheet
from spatial.errors import SpatialError

MAX_OTHER_PLACES = 3

# The field that a filter searches, where a survey may have switched that off.
_SEARCHED = {"access": "access_level", "period": "period_start"}
_POSITIONS = {row: row.control.position for row in FILTERS.values() if row.control}
_PLACED = {
    section: [
        row
        for row in sorted(_POSITIONS, key=_POSITIONS.__getitem__)
        if row.control and row.control.section == section
    ]
    for section in SECTIONS
}


class FormSection(NamedTuple):
    """One fold of the search form, with its filters in order."""

    id: str
    title: str
    filters: list[Filter]
    has_error: bool
    # The filters that show a value or an error. The others look the same in every search.
    filled: list[Filter]


@dataclass
class SearchForm:
    """The state of the search form: what was typed, and the results or the errors."""

    links: SearchLinks
    # What the form's controls show.
    typed: MultiDict[str, str]
    query: Query | None = None
    listing: ResultsPage | None = None
    # Where filters were read out of the words: the other places that a name may have meant, and
    # the address that takes the words as they are.
    other_places: tuple[Place, ...] = ()
    as_words: str = ""
    errors: dict[str, str] = field(default_factory=dict)
    # Each sheet that a faulty name may have meant, with the address that searches it.
    choices: list[tuple[Sheet, str]] = field(default_factory=list)
    status: int = 200
    # The survey's own fields that the viewer may search by.
    own_fields: list[OwnField] = field(default_factory=list)

    def show(self, typed: MultiDict[str, str]) -> None:
        """Put parameters into the controls."""
        typed.update(to_controls(typed.poplist("field"), self.own_fields))
        self.typed = typed

    def sections(self, staff: bool) -> list[FormSection]:
        """The folds to show, from the filter table."""
        given, off = {*self.typed, *self.errors}, site().fields_off
        shown = []
        for section, placed in _PLACED.items():
            filled = [row for row in placed if not row.names.isdisjoint(given)]
            if staff or section not in STAFF_SECTIONS or filled:
                rows = [
                    r for r in placed if _SEARCHED.get(r.name, r.name) not in off or r in filled
                ]
                has_error = any(not row.names.isdisjoint(self.errors) for row in filled)
                shown.append(FormSection(section, SECTIONS[section], rows, has_error, filled))
        if self.own_fields:
            has_error = any(each.key in self.errors for each in self.own_fields)
            shown.append(FormSection("own", "Further fields", [], has_error, []))
        return shown

    @property
    def hidden_fields(self) -> list[tuple[str, str]]:
        """The values of filters that have no control. The search box holds `q`."""
        return [
            (name, value)
            for name, row in FILTERS.items()
            if not row.control and name != "q" and name in self.typed and name not in self.errors
            for value in self.typed.getlist(name)
            # What is typed next is to be understood again.
            if (name, value) != ("mode", "words")
        ]


def run_search(
    endpoint: str, *, list_all: bool = True, mode: Mode = "best", group: bool = True
) -> SearchForm:
    """Run the request's search, in this `mode` unless it names one.

    Without `list_all`, a search for nothing lists nothing.
    """
    with checksum_read_once(db()):
        return _searched(endpoint, list_all, mode, group)


def _searched(endpoint: str, list_all: bool, mode: Mode, group: bool) -> SearchForm:
    sent = from_controls(request.args.items(multi=True))
    given = [(n, v) for n, v in sent if n in NAMES and v.strip()]
    form = SearchForm(SearchLinks(endpoint, given), MultiDict())
    if search_choices().has_own_fields:
        form.own_fields = own_fields(db(), current_viewer())
    form.show(MultiDict(given))
    try:
        default = [] if "mode" in form.typed else [("mode", mode)]
        asked = parse_query(given + default, grids())
        query, others = _read(asked)
        form.other_places = others[:MAX_OTHER_PLACES]
        if asked.mode == "best" and query != asked:
            form.as_words = form.links.changed(mode="words")
        query = form.query = _for_links(query)
        g.shape = query.shape
        form.show(_typed(query))
        form.links = SearchLinks(endpoint, query_parameters(query))
        if query.text and query.mode == "all" != mode:
            # No other address needs to say so, since only here is it not the default.
            form.links.parameters.append(("mode", "all"))
            form.typed["mode"] = "all"
        if list_all or form.links.parameters or "page" in request.args:
            form.listing = ResultsPage.of(
                query, form.links, _shown_facets(form.own_fields), group=group
            )
            if not form.listing.results.total:
                is_narrowed = any(name not in ("q", "mode", "sort") for name, _text in given)
                count_empty_search(request.args.get("q", ""), is_narrowed)
    except (BadInputError, NotFoundError) as error:
        form.status = status_of(error)
        form.errors = {getattr(error, "field", "page"): str(error)}
        form.choices = [(sheet, _corrected(form.links, sheet)) for sheet in suggested_sheets(error)]
    return form


def _shown_facets(fields: list[OwnField]) -> tuple[Facet, ...]:
    """The facets that the survey has chosen, in order. Its own come after the quick ones."""
    hidden = search_choices().hidden_facets
    chosen = [facet for name, facet in FACETS.items() if name not in hidden]
    chosen += [facet_of(each) for each in fields if each.facet]
    return tuple(sorted(chosen, key=lambda facet: facet.position))


def _read(query: Query) -> Reading:
    """In any mode but `words`, coordinates or a sheet's number in the box mean that place."""
    if query.mode == "all":
        return Reading(as_position(query, shown_grids()))
    return understand(db(), query, current_viewer(), shown_grids())


def _for_links(query: Query) -> Query:
    """Without a distance that has no place, and with a long polygon saved under a short key."""
    try:
        has_place = bool(query.regions)
    except SpatialError as error:
        raise BadInputError(f"distance: {error}.", "distance") from error
    return with_polygon_saved(query) if has_place else replace(query, distance=0)


def _typed(query: Query) -> MultiDict[str, str]:
    """The parameters, with rectangles and spans spread over their separate controls."""
    typed: MultiDict[str, str] = MultiDict()
    for name, text in query_parameters(query):
        typed.update(
            FILTERS[name].type.form_values(name, text) if name in FILTERS else {name: text}
        )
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
