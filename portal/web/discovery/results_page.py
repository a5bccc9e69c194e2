"""One page of results, with the links that lead on from it: pages, facets, filters to drop."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from flask import request

from config import settings
from phrases import ngettext
from portal.catalog.index.facet_table import AUTHOR, QUICK, Facet
from portal.core.errors import NotFoundError
from portal.formats.own_fields.model import PREFIX
from portal.reports.pdf.limits import MAX_IN_LIST, MAX_REPORTED
from portal.search import collections, passages
from portal.search.filters.clauses import HasLabel
from portal.search.filters.model import ActiveFilter
from portal.search.filters.table import FILTERS, active_filters, without_filter
from portal.search.parameters import MAX_OFFSET, parse_integer, query_parameters
from portal.search.query import Query
from portal.search.results import FacetValue, Fit, Hit, Results
from portal.search.service import count, facet_counts, search
from portal.web.common.templating import address, with_query
from portal.web.context import current_viewer, db
from portal.web.discovery.filter_labels import filter_label

PAGE_SIZE = 20
# The parameters that say where.
PLACE = ("sheet", "place", "bbox", "point", "distance", "polygon", "shape")


@dataclass(slots=True)
class SearchLink:
    """A link to another search: a facet's value, or a chip that removes a filter."""

    label: str
    url: str
    count: int = 0
    chosen: bool = False


@dataclass(frozen=True)
class SearchLinks:
    """Addresses of the page `endpoint` for searches that differ a little from `parameters`."""

    endpoint: str
    parameters: list[tuple[str, str]]
    route: Mapping[str, Any] = field(default_factory=dict)

    def changed(self, drop: Iterable[str] = (), **values: object) -> str:
        """The address without the parameters in `drop`, and with these values set."""
        gone = {*drop, *values}
        kept = [pair for pair in self.parameters if pair[0] not in gone]
        return self._to(kept + [(name, str(value)) for name, value in values.items() if value])

    def toggled(self, name: str, value: str) -> str:
        """The address with this value added, or removed if it is there."""
        others = [pair for pair in self.parameters if pair != (name, value)]
        return self._to(others if others != self.parameters else [*others, (name, value)])

    def page(self, number: int) -> str:
        return self.changed(page=number if number > 1 else None)

    def anywhere(self) -> str:
        """The address of the same search without its place."""
        return self.changed((*PLACE, "relation", "match"))

    def removals(self, but: str = "") -> list[SearchLink]:
        """Each filter in words, with the address that drops it."""
        options = []
        for name, value in self.parameters:
            if name != but and (label := filter_label(name, value, dict(self.parameters))):
                names = FILTERS[name].names
                # A distance goes with its point, or with the last place.
                places = [
                    each for each, _ in self.parameters if each in PLACE and each != "distance"
                ]
                if name == "point" or places == [name]:
                    names |= {"distance"}
                url = self.changed(names) if len(names) > 1 else self.toggled(name, value)
                options.append(SearchLink(label, url))
        return options

    def facet(self, facet: Facet, values: Iterable[FacetValue]) -> list[SearchLink]:
        """A link for each value of a facet, which sets its filter or clears it."""
        values = list(values)
        name, options = facet.filter, []
        given = [text for each, text in self.parameters if each == name]
        # A filter that takes no further value has its values replaced.
        base = self.changed([name] if FILTERS[name].type.most == len(given) else ())
        for value in values:
            text = facet.filter_text(value.name)
            url = self.toggled(name, text) if text in given else with_query(base, [(name, text)])
            options.append(SearchLink(facet.describe(value.name), url, value.count, text in given))
        if facet.name != "collection":
            return options
        titles = collections.titles(db(), [value.name for value in values], current_viewer())
        # An identifier alone says nothing to someone who is choosing.
        return [
            replace(option, label=titles[value.name] or value.name)
            for option, value in zip(options, values, strict=True)
            if titles[value.name] or option.chosen
        ]

    @cached_property
    def _path(self) -> str:
        return address(self.endpoint, **self.route)

    def _to(self, pairs: list[tuple[str, str]]) -> str:
        return with_query(self._path, pairs)


class ShownFacet(NamedTuple):
    """A facet on a page. One that is counted only when it is opened has no `options` till then."""

    row: Facet
    options: list[SearchLink] | None
    is_in_use: bool


@dataclass(frozen=True)
class ResultsPage:
    """One page of results, as the templates show it."""

    query: Query
    results: Results
    page: int
    links: SearchLinks
    shown_facets: tuple[Facet, ...] = ()

    @classmethod
    def of(
        cls,
        query: Query,
        links: SearchLinks,
        facets: tuple[Facet, ...] = (),
        *,
        group: bool = False,
    ) -> "ResultsPage":
        """Run a search for the page that the request's `page` parameter names."""
        page = parse_integer("page", request.args.get("page"), 1, 1, MAX_OFFSET // PAGE_SIZE)
        offset = (page - 1) * PAGE_SIZE
        asked = (AUTHOR.name if "authors" in request.args else "", request.args.get("facet"))
        counted = {
            f.name: without_own_filter(query, f) for f in facets if f.name in (*QUICK, *asked)
        }
        same = [name for name, wider in counted.items() if wider is query]
        found = search(
            db(),
            query,
            current_viewer(),
            offset=offset,
            limit=PAGE_SIZE,
            facets=same,
            group=group and is_grouped(query),
            brief=True,
        )
        for name in counted.keys() - same:
            found.facets.update(facet_counts(db(), counted[name], current_viewer(), [name]))
        listing = cls(query, found, page, links, facets)
        if page > listing.pages:
            raise NotFoundError(
                ngettext(
                    "There is no page %(page)d: these results fill %(num)d page.",
                    "There is no page %(page)d: these results fill %(num)d pages.",
                    listing.pages,
                    page=page,
                )
            )
        return listing

    @cached_property
    def parameters(self) -> list[tuple[str, str]]:
        """The whole search, for another route such as an export."""
        return query_parameters(self.query)

    @property
    def facets(self) -> list[ShownFacet]:
        """Each facet that has values or is not counted yet, with a link for each value."""
        counted = self.results.facets
        shown = [
            ShownFacet(
                row,
                self.links.facet(row, counted[row.name]) if row.name in counted else None,
                any(_is_of(row, *pair) for pair in self.links.parameters),
            )
            for row in self.shown_facets
        ]
        return [f for f in shown if f.options or (self.results.total and not f.row.is_quick)]

    @cached_property
    def unstated(self) -> dict[str, SearchLink]:
        """For a filter by year or by scale, the entries that it leaves out for stating none."""
        found, used = {}, {each.filter.name for each in active_filters(self.query)}
        for what, names in (("year", ("year", "decade")), ("scale", ("scale",))):
            if used.isdisjoint(names):
                continue
            query = self.query
            for name in names:
                query = without_filter(query, FILTERS[name])
            lacking = ActiveFilter(FILTERS["unstated"], (what,))
            query = replace(query, conditions=(*query.conditions, lacking))
            if total := count(db(), query, current_viewer()):
                kept = [pair for pair in self.links.parameters if pair[0] not in names]
                links = replace(self.links, parameters=[*kept, ("unstated", what)])
                found[what] = SearchLink(what, links.changed(), total)
        return found

    @property
    def fits_a_pdf(self) -> bool:
        return self.results.total <= min(MAX_REPORTED, settings().export_limit)

    @property
    def fits_a_pdf_list(self) -> bool:
        return self.results.total <= min(MAX_IN_LIST, settings().export_limit)

    def number_of(self, hit: Hit) -> int:
        """A hit's place among all the results, from 1."""
        return self._numbers[hit.entry.catno]

    @cached_property
    def _numbers(self) -> dict[int, int]:
        hits = enumerate(self.results.hits, self.results.offset + 1)
        return {hit.entry.catno: number for number, hit in hits}

    def marked(self, text: str) -> list[passages.Piece]:
        """A title in pieces, with the sought words marked."""
        return passages.marked(text, self.results.lexemes)

    def passage(self, hit: Hit) -> list[passages.Piece]:
        """The passage that shows why an entry was found."""
        return passages.passage(hit.entry.record, self.results.lexemes)

    @property
    def pages(self) -> int:
        return max(1, math.ceil(self.results.length / PAGE_SIZE))

    @property
    def groups(self) -> list[tuple[Fit | None, list[Hit]]]:
        """The hits grouped by fit where that alone decides the order, or else in one group.

        Partial matches are a group of their own.
        """
        query, hits = self.query, self.results.hits
        if query.sort == "fit" and any(hit.missing for hit in hits):
            return [
                (None, list(run)) for _, run in itertools.groupby(hits, lambda h: not h.missing)
            ]
        if query.sort != "fit" or query.is_by_relevance or query.title:
            return [(None, hits)]
        return [(fit, list(run)) for fit, run in itertools.groupby(hits, lambda hit: hit.fit)]


def is_grouped(query: Query) -> bool:
    """Whether printings are grouped. Not where single entries are asked for by their numbers."""
    return not query.catnos and query.sort not in ("catno", "-catno")


def without_own_filter(query: Query, facet: Facet) -> Query:
    """The search in which a facet is counted, so that each count is what a click on it gives.

    Where a click adds an alternative or replaces the value, the other values stay on offer.
    """
    row = FILTERS[facet.filter]
    value = next((each.value for each in active_filters(query) if each.filter is row), None)
    if value is None:
        return query
    wider = without_filter(query, row)
    if facet.name.startswith(PREFIX):
        others = tuple(test for test in value if not _is_of(facet, row.name, test))
        kept = [ActiveFilter(row, others)] if others else []
        return replace(wider, conditions=(*wider.conditions, *kept))
    is_any_of = isinstance(row.where, HasLabel) and not row.where.all_of
    return wider if is_any_of or row.type.most == 1 else query


def _is_of(facet: Facet, name: str, value: str) -> bool:
    """Whether a parameter is one that a facet sets. All own fields share one filter."""
    is_own = facet.name.startswith(PREFIX)
    return name == facet.filter and (not is_own or PREFIX + value.partition(":")[0] == facet.name)
