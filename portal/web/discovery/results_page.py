"""One page of results, with the links that lead on from it: pages, facets, filters to drop."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from flask import request

from phrases import gettext as _
from phrases import ngettext
from portal.core.errors import NotFoundError
from portal.search.parameters import MAX_AUTHORS, MAX_OFFSET, parse_integer, query_parameters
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
        gone = {*drop, *values}
        kept = [pair for pair in self.parameters if pair[0] not in gone]
        return self._to(kept + [(name, str(value)) for name, value in values.items() if value])

    def toggled(self, name: str, value: str) -> str:
        others = [pair for pair in self.parameters if pair != (name, value)]
        return self._to(others if others != self.parameters else [*others, (name, value)])

    def page(self, number: int) -> str:
        return self.changed(page=number if number > 1 else None)

    def moved(self, place: Mapping[str, str]) -> str:
        """To a place that the words named, in place of the words and the place so far."""
        return self.changed(("q", *PLACE), **place)

    def anywhere(self) -> str:
        return self.changed((*PLACE, "relation", "match"))

    def removals(self) -> list[SearchLink]:
        """Each filter in words, with the address that drops it."""
        options = []
        for name, value in self.parameters:
            if label := filter_label(name, value, dict(self.parameters)):
                is_point = name == "point"
                url = self.changed((name, "distance")) if is_point else self.toggled(name, value)
                options.append(SearchLink(label, url))
        return options

    def facet(self, name: FacetName, values: Iterable[FacetValue]) -> list[SearchLink]:
        return [self._option(name, value) for value in values]

    def _option(self, facet: FacetName, value: FacetValue) -> SearchLink:
        label, pair = value.name, (str(facet), value.name)
        if facet == "decade":
            label = _("%(decade)ss", decade=value.name)
            pair = ("year", f"{value.name}-{int(value.name) + 9}")
        elif facet == "author":
            pair = ("author", f'"{value.name}"')
        chosen = pair in self.parameters
        room = {"decade": 1, "author": MAX_AUTHORS}.get(facet)
        is_full = room == sum(name == pair[0] for name, _value in self.parameters)
        url = self.changed((), **dict([pair])) if is_full and not chosen else self.toggled(*pair)
        return SearchLink(label, url, value.count, chosen)

    def _to(self, pairs: list[tuple[str, str]]) -> str:
        return address(self.endpoint, pairs, **self.route)


@dataclass(frozen=True)
class ResultsPage:
    query: Query
    results: Results
    page: int
    links: SearchLinks

    @classmethod
    def of(
        cls, query: Query, links: SearchLinks, facets: tuple[FacetName, ...] = ()
    ) -> "ResultsPage":
        """The page that the request's `page` parameter names."""
        page = parse_integer("page", request.args.get("page"), 1, 1, MAX_OFFSET // PAGE_SIZE)
        offset = (page - 1) * PAGE_SIZE
        found = search(db(), query, current_viewer(), offset=offset, limit=PAGE_SIZE, facets=facets)
        if query.types and "type" in facets:
            # Any of the types will do, so the others stay on offer.
            any_type = replace(query, types=())
            found.facets.update(facet_counts(db(), any_type, current_viewer(), ["type"]))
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
    def pages(self) -> int:
        return max(1, math.ceil(self.results.total / PAGE_SIZE))

    @property
    def groups(self) -> list[tuple[Fit | None, list[Hit]]]:
        """By fit where that alone decides the order, or else all in one group."""
        query, hits = self.query, self.results.hits
        if query.sort != "fit" or query.text or query.title:
            return [(None, hits)]
        return [(fit, list(run)) for fit, run in itertools.groupby(hits, lambda hit: hit.fit)]
