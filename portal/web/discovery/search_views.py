"""Searching without the map, and the parts that both ways of searching fetch as they go."""

from flask import Blueprint, Response, jsonify, render_template, request, url_for

from phrases import gettext as _
from portal.core.text.words import plain
from portal.search.facet_rows import find_facet
from portal.search.parameters import query_parameters
from portal.search.query import Query
from portal.search.service import facet_counts, label_counts
from portal.search.understanding.suggestions import Suggestion, suggestions
from portal.web.context import current_viewer, db, requested_query, shown_grids
from portal.web.discovery.results_page import ResultsPage, SearchLinks, without_own_filter
from portal.web.discovery.search_form import run_search

MAX_TERMS = 500

blueprint = Blueprint("search", __name__)


@blueprint.get("/search")
def search_page() -> tuple[str, int]:
    form = run_search("search.search_page")
    return render_template("discovery/search/page.html", form=form), form.status


@blueprint.get("/search/places")
def places() -> Response:
    """What the search box offers while one types."""
    found = suggestions(db(), request.args.get("q", ""), current_viewer(), shown_grids())
    return jsonify(list(map(_offer, found)))


def _offer(offer: Suggestion) -> dict[str, object]:
    groups = {"sheet": _("Sheets"), "author": _("Authors"), "theme": _("Themes")}
    return {
        "kind": offer.kind,
        "group": _("Entries") if offer.catno else groups.get(offer.kind, _("Places")),
        "label": offer.label,
        "detail": offer.detail,
        "parameters": dict(offer.parameters),
        "words": offer.words,
        "url": offer.catno and url_for("entries.entry_page", catno=offer.catno),
    }


@blueprint.get("/search/authors")
@blueprint.get("/search/facet")
def facet() -> Response:
    """The facet `facet`, or else the authors. Its links lead to the map if `on=map`."""
    query, viewer = requested_query(), current_viewer()
    row = find_facet(db(), request.args.get("facet", "author"), viewer)
    endpoint = "map.map_page" if request.args.get("on") == "map" else "search.search_page"
    values = facet_counts(db(), without_own_filter(query, row), viewer, [row.name])[row.name]
    options = SearchLinks(endpoint, query_parameters(query)).facet(row, values)
    return jsonify(html=render_template("discovery/search/facet.html", options=options))


@blueprint.get("/search/tips")
def tips() -> str:
    return render_template("discovery/search/tips.html")


@blueprint.get("/search/terms")
def terms() -> str:
    """The page that lists the types, subtypes and themes in use.

    Only terms that an entry in sight has, so that none gives away a draft.
    """
    viewer = current_viewer()
    found = facet_counts(db(), Query(), viewer, ["type", "theme"], MAX_TERMS)
    found["subtype"] = label_counts(db(), Query(), viewer, "subtype", MAX_TERMS)
    listed = {name: sorted(found[name], key=lambda term: plain(term.name)) for name in found}
    return render_template("discovery/search/terms.html", terms=listed, most=MAX_TERMS)


@blueprint.get("/latest")
def latest() -> str:
    listing = ResultsPage.of(Query(sort="released"), SearchLinks("search.latest", []))
    return render_template("discovery/search/latest.html", listing=listing)
