"""The map's list of results: those of the place itself, and those of wider areas folded below."""

from dataclasses import dataclass, replace

from flask import request
from markupsafe import Markup

from portal.search.local import count_local, count_local_groups
from portal.search.outlines import outlines
from portal.search.parameters import MAX_OFFSET, parse_integer
from portal.search.ranking import MAX_SORTED
from portal.search.results import GroupCount, Results
from portal.search.service import search
from portal.web.context import current_viewer, db
from portal.web.discovery.display_shapes import outlines_json
from portal.web.discovery.results_page import PAGE_SIZE, ResultsPage, SearchLinks, is_grouped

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
    # How many results are local to the place. None where the search has no area, or a named place.
    local: int | None = None
    # The same in maps and printings, where the results are grouped.
    local_groups: GroupCount | None = None
    # With a fold, the address that opens or closes it; and what it holds, if it is open.
    fold_url: str = ""
    wider: ResultsPage | None = None

    @classmethod
    def of(cls, listing: ResultsPage) -> "MapResults":
        """Split a page of results. The request's `wider` is the page at which the fold is open."""
        query, found = listing.query, listing.results
        has_area = query.regions and query.regions[0].area and not query.place
        if not (has_area and 0 < found.total <= MAX_SORTED):
            return cls(listing)
        viewer = current_viewer()
        groups = count_local_groups(db(), query, viewer) if found.grouped else None
        local = min(groups.results if groups else count_local(db(), query, viewer), found.length)
        # Only in the order of fit do the local ones come first.
        is_by_fit = query.sort == "fit" and not (query.is_by_relevance or query.title)
        if not (is_by_fit and found.offset < local < found.length and found.length > FEW):
            return cls(listing, local, groups)
        # With too many matches to count their groups, `local` and the pages are in entries.
        if not groups and found.offset + PAGE_SIZE > local:
            found = replace(found, hits=_page(listing, found.offset, local - found.offset).hits)
        hits = found.hits[: local - found.offset]
        trimmed = replace(found, hits=hits, total=local, grouped=None)
        above = replace(listing, results=trimmed)
        page = [("page", str(listing.page))] if listing.page > 1 else []
        links = _WiderLinks(listing.links.endpoint, listing.links.parameters + page)
        if not (number := parse_integer("wider", request.args.get("wider"), 0, 0, MAX_OFFSET)):
            return cls(above, local, groups, links.page(1))
        number = min(number, (found.length - local - 1) // PAGE_SIZE + 1)
        offset = local + (number - 1) * PAGE_SIZE
        rest = replace(_page(listing, offset, PAGE_SIZE), total=found.length - local, grouped=None)
        wider = ResultsPage(query, rest, number, links)
        return cls(above, local, groups, links.page(0), wider)

    def outlines(self) -> dict[int, Markup]:
        """The footprint of each listed entry as GeoJSON, by catalogue number."""
        entries = self.listing.results.entries + (self.wider.results.entries if self.wider else [])
        found = outlines(db(), entries)
        # It holds only numbers and GeoJSON's own words.
        return dict(zip(found, map(Markup, outlines_json(found.values())), strict=True))


def _page(listing: ResultsPage, offset: int, limit: int) -> Results:
    query, viewer, group = listing.query, current_viewer(), is_grouped(listing.query)
    return search(db(), query, viewer, offset=offset, limit=limit, group=group, brief=True)
