"""The map's list of results: those of the place itself, and those of wider areas folded below."""

from dataclasses import dataclass, replace
from typing import Any

from flask import request

from portal.search.local import count_local
from portal.search.outlines import outlines
from portal.search.parameters import MAX_OFFSET, parse_integer
from portal.search.ranking import MAX_SORTED
from portal.search.service import search
from portal.web.context import current_viewer, db
from portal.web.discovery.display_shapes import outline_geojson
from portal.web.discovery.results_page import PAGE_SIZE, ResultsPage, SearchLinks

# So short a list is shown whole.
FEW = 10


@dataclass(frozen=True)
class _WiderLinks(SearchLinks):
    """The pages of the wider entries, under one page of the local ones."""

    def page(self, number: int) -> str:
        return self.changed(wider=number)


@dataclass(frozen=True)
class MapResults:
    """What the map's panel lists, and draws."""

    listing: ResultsPage
    # How many matches are local to the place. None where the search has no area.
    local: int | None = None
    # With a fold, the address that opens or closes it; and what it holds, if it is open.
    fold_url: str = ""
    wider: ResultsPage | None = None

    @classmethod
    def of(cls, listing: ResultsPage) -> "MapResults":
        """Split a page of results. The request's `wider` is the page at which the fold is open."""
        query, found = listing.query, listing.results
        if not (query.regions and query.regions[0].area and 0 < found.total <= MAX_SORTED):
            return cls(listing)
        local = min(count_local(db(), query, current_viewer()), found.total)
        # Only in the order of fit do the local ones come first.
        is_by_fit = query.sort == "fit" and not (query.text or query.title)
        if not (is_by_fit and found.offset < local < found.total and found.total > FEW):
            return cls(listing, local)
        trimmed = replace(found, hits=found.hits[: local - found.offset], total=local)
        above = replace(listing, results=trimmed)
        page = [("page", str(listing.page))] if listing.page > 1 else []
        links = _WiderLinks(listing.links.endpoint, listing.links.parameters + page)
        if not (number := parse_integer("wider", request.args.get("wider"), 0, 0, MAX_OFFSET)):
            return cls(above, local, links.page(1))
        number = min(number, (found.total - local - 1) // PAGE_SIZE + 1)
        offset = local + (number - 1) * PAGE_SIZE
        rest = search(db(), query, current_viewer(), offset=offset, limit=PAGE_SIZE)
        wider = ResultsPage(query, replace(rest, total=found.total - local), number, links)
        return cls(above, local, links.page(0), wider)

    def outlines(self) -> dict[int, dict[str, Any]]:
        """The footprint of each listed entry as GeoJSON, by catalogue number."""
        entries = self.listing.results.entries + (self.wider.results.entries if self.wider else [])
        return {catno: outline_geojson(each) for catno, each in outlines(db(), entries).items()}
