"""The page that shows where a search's entries leave sheets uncovered."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from flask import render_template, request

from basemaps.picture import Picture
from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.exchange.exporting.request import likely_series, series_named
from portal.exchange.exporting.shading import RAMP, SHADINGS
from portal.search.parameters import NAMES, query_parameters
from portal.search.query import Query
from portal.web.common import template_filters
from portal.web.common.paging import requested_page
from portal.web.common.templating import address
from portal.web.context import current_viewer, db, grids, requested_query
from portal.web.discovery.filter_labels import filter_label
from portal.web.discovery.results_page import SearchLinks
from portal.web.exporting.views import all_series, blueprint
from spatial.antimeridian import enclose

if TYPE_CHECKING:
    from portal.exchange.exporting.coverage import Coverage

ROWS = 50
WIDTH, HEIGHT = 800, 640
SCALES = (25_000, 63_360, 100_000, 250_000, 1_000_000)
ORDERS = [sign + name for name in ("covered", "newest", "entries", "name") for sign in ("", "-")]

# The filters that the page's own form sets.
_ASKED = ("scale", "q", "year")
_GROUPS = {0: "none", len(RAMP): "whole"}


@blueprint.get("/coverage")
def coverage() -> tuple[str, int]:
    """Shows the sheets of a series, shaded by a search's coverage."""
    from portal.exchange.exporting.grids import coverage as measured

    given = [pair for pair in request.args.items(multi=True) if pair[0] in NAMES and pair[1]]
    series, shading = likely_series(grids(), Query()), SHADINGS["covered"]
    try:
        if name := request.args.get("series", "").strip():
            series = series_named(grids(), name)
        shading = SHADINGS[_choice("shade", list(SHADINGS))]
        order, query = _choice("order", ORDERS), requested_query()
        series = series if name else likely_series(grids(), query)
        found = measured(db(), query, current_viewer(), series.id)
    except BadInputError as error:
        return _page(given, series=series, shading=shading, error=error), 400
    search, anywhere = query_parameters(query), query_parameters(query.anywhere())
    pages = math.ceil(len(found) / ROWS) or 1
    page = min(pages, requested_page())
    view = [*search, ("series", series.id), ("shade", shading.column), ("order", order)]
    removals = SearchLinks("exports.coverage", view).removals()
    in_form = {filter_label(name, text, {}) for name, text in search if name in _ASKED}
    results = address("search.search_page", anywhere) + ("&" if anywhere else "?")
    return _page(
        search,
        series=series,
        shading=shading,
        found=found,
        removals=[r for r in removals if r.label not in in_form],
        sketch=found and _picture(found),
        tally=Counter(
            _GROUPS.get(SHADINGS["covered"].rank(each.covered), "part") for each in found
        ),
        order=order,
        listed=_sorted(found, order)[(page - 1) * ROWS : page * ROWS],
        page=page,
        pages=pages,
        page_link=lambda number: address("exports.coverage", [*view, ("page", number)]),
        finds=lambda sheet: results + urlencode({"sheet": sheet.key}, safe=":"),
    ), 200


def _page(search: list[tuple[str, str]], **values: Any) -> str:
    asked = dict.fromkeys(_ASKED, "") | {name: text for name, text in search if name in _ASKED}
    scales = {"": _("Any")} | {
        f"-{scale}": _("%(scale)s or more detailed", scale=template_filters.scale(scale))
        for scale in SCALES
    }
    return render_template(
        "exporting/coverage.html",
        search=search,
        asked=asked,
        others=[pair for pair in search if pair[0] not in _ASKED],
        settings=[("series", values["series"].id), ("shade", values["shading"].column)],
        scales={asked["scale"]: asked["scale"]} | scales
        if asked["scale"] not in scales
        else scales,
        all_series=all_series(),
        shades={name: _(each.title) for name, each in SHADINGS.items()},
        known=grids(),
        **values,
    )


def _picture(found: list["Coverage"]) -> Picture:
    """Tight around the sheets: the picture of their middle, just wide enough for them all."""
    around = enclose(each.sheet.rectangle for each in found)
    across = around.width * max(0.3, math.cos(math.radians(around.centre.y)))
    span = 1.06 * max(around.height, across * HEIGHT / WIDTH)
    return Picture(around.centre, WIDTH, HEIGHT, span)


def _choice(name: str, allowed: list[str]) -> str:
    if (text := request.args.get(name) or allowed[0]) not in allowed:
        raise BadInputError(
            _(
                "%(name)s must be one of %(choices)s, not %(text)s.",
                name=name,
                choices=", ".join(allowed),
                text=repr(text[:30]),
            ),
            name,
        )
    return text


def _sorted(found: list["Coverage"], order: str) -> list["Coverage"]:
    def key(each: "Coverage") -> Any:
        name = order.lstrip("-")
        return grids().label(each.sheet) if name == "name" else getattr(each, name) or 0

    return sorted(found, key=key, reverse=order.startswith("-"))
