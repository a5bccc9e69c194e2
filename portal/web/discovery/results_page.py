"""One page of results, with the links that lead on from it: pages, facets, filters to drop."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flask import request

from phrases import ngettext
from portal.catalog.index.facet_table import AUTHOR, FACETS, Facet
from portal.core.errors import NotFoundError
from portal.search import collections
from portal.search.filters.clauses import HasLabel
from portal.search.filters.table import FILTERS, active_filters, without_filter
from portal.search.parameters import MAX_OFFSET, parse_integer, query_parameters
from portal.search.query import Query
from portal.search.results import FacetName, FacetValue, Fit, Hit, Results
from portal.search.service import facet_counts, search
from portal.web.common.templating import address
from portal.web.context import current_viewer, db
from portal.web.discovery.filter_labels import filter_label

PAGE_SIZE = 20
# The parameters that say where.
PLACE = ("sheet", "bbox", "point", "distance", "polygon")


@dataclass(frozen=True, slots=True)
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

    def moved(self, place: Mapping[str, str]) -> str:
        """The address that searches a place, instead of the words and the place so far."""
        return self.changed(("q", *PLACE), **place)

    def anywhere(self) -> str:
        """The address of the same search without its place."""
        return self.changed((*PLACE, "relation", "match"))

    def removals(self, but: str = "") -> list[SearchLink]:
        """Each filter in words, with the address that drops it."""
        options = []
        for name, value in self.parameters:
            if name != but and (label := filter_label(name, value, dict(self.parameters))):
                names = FILTERS[name].names
                url = self.changed(names) if len(names) > 1 else self.toggled(name, value)
                options.append(SearchLink(label, url))
        return options

    def facet(self, name: FacetName, values: Iterable[FacetValue]) -> list[SearchLink]:
        """A link for each value of a facet, which sets its filter or clears it."""
        values = list(values)
        options = [self._option(FACETS[name], value) for value in values]
        if name != "collection":
            return options
        titles = collections.titles(db(), [value.name for value in values], current_viewer())
        # An identifier alone says nothing to someone who is choosing.
        return [
            replace(option, label=titles[value.name] or value.name)
            for option, value in zip(options, values, strict=True)
            if titles[value.name] or option.chosen
        ]

    def _option(self, facet: Facet, value: FacetValue) -> SearchLink:
        pair = (facet.filter, facet.filter_text(value.name))
        chosen = pair in self.parameters
        # A filter that takes no further value has its values replaced.
        is_full = FILTERS[facet.filter].type.most == sum(n == pair[0] for n, _ in self.parameters)
        url = self.changed((), **dict([pair])) if is_full and not chosen else self.toggled(*pair)
        return SearchLink(facet.describe(value.name), url, value.count, chosen)

    def _to(self, pairs: list[tuple[str, str]]) -> str:
        return address(self.endpoint, pairs, **self.route)


@dataclass(frozen=True)
class ResultsPage:
    """One page of results, as the templates show it."""

    query: Query
    results: Results
    page: int
    links: SearchLinks

    @classmethod
    def of(
        cls,
        query: Query,
        links: SearchLinks,
        facets: tuple[FacetName, ...] = (),
        *,
        group: bool = False,
    ) -> "ResultsPage":
        """Run a search for the page that the request's `page` parameter names."""
        page = parse_integer("page", request.args.get("page"), 1, 1, MAX_OFFSET // PAGE_SIZE)
        offset = (page - 1) * PAGE_SIZE
        found = search(
            db(),
            query,
            current_viewer(),
            offset=offset,
            limit=PAGE_SIZE,
            facets=facets,
            group=group and is_grouped(query),
        )
        for name in facets:
            if (widened := _without_own_filter(query, FACETS[name])) is not None:
                found.facets.update(facet_counts(db(), widened, current_viewer(), [name]))
        listing = cls(query, found, page, links)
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

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """The whole search, for another route such as an export."""
        return query_parameters(self.query)

    @property
    def facets(self) -> list[tuple[Facet, list[SearchLink]]]:
        """Each quick facet that has values, with a link for each value."""
        return [
            (FACETS[name], options)
            for name, values in self.results.facets.items()
            if FACETS[name] is not AUTHOR and (options := self.links.facet(name, values))
        ]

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
        if query.sort != "fit" or query.text or query.title:
            return [(None, hits)]
        return [(fit, list(run)) for fit, run in itertools.groupby(hits, lambda hit: hit.fit)]


def is_grouped(query: Query) -> bool:
    """Whether printings are grouped. Not where single entries are asked for by their numbers."""
    return not query.catnos and query.sort not in ("catno", "-catno")


def _without_own_filter(query: Query, facet: Facet) -> Query | None:
    """Where any of a filter's values will do, the facet's other values stay on offer."""
    row = FILTERS[facet.filter]
    is_any_of = isinstance(row.where, HasLabel) and not row.where.all_of and row.type.most > 1
    if is_any_of and any(each.filter is row for each in active_filters(query)):
        return without_filter(query, row)
    return None
