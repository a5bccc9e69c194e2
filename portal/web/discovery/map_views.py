"""The map, and what its scripts fetch: the panel, the sheets in view and the density."""

from dataclasses import asdict, replace
from typing import Any, cast

import shapely
from flask import Blueprint, Flask, Response, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from basemaps import outline
from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.search.density import density
from portal.search.parameters import parse_integer
from portal.search.query import Query
from portal.search.service import count
from portal.search.sheet_counts import sheet_counts
from portal.web.common.templating import address
from portal.web.context import current_viewer, db, grids, requested_query
from portal.web.discovery import display_shapes
from portal.web.discovery.examples import examples
from portal.web.discovery.map_areas import areas
from portal.web.discovery.map_results import MapResults
from portal.web.discovery.search_form import SearchForm, run_search
from sheets.sheet import Sheet
from spatial.errors import SpatialError
from spatial.rectangle import WORLD, Rectangle
from spatial.region import MAX_VERTICES

MAX_CELLS = 5000
# The whole world's fine outline takes megabytes.
MAX_FINE_DEGREES = 150
A_WEEK = 7 * 24 * 3600
# The side of a cell of the density at zoom 0, in degrees: about 23 pixels.
DENSITY_STEP = 32
MAX_DENSITY_CELLS = 200_000
MAX_ZOOM = 24

blueprint = Blueprint("map", __name__)


def init_app(app: Flask) -> None:
    app.add_template_global(map_settings)


def map_settings() -> dict[str, Any]:
    """What `createMap` and `SheetGrid` in static/js/map need to know."""
    return {
        "sheets": url_for("map.sheets_in_view"),
        "areas": [asdict(area) for area in areas(grids())],
    }


@blueprint.get("/")
def map_page() -> tuple[str, int]:
    form = run_search("map.map_page", list_all=False)
    shown = _panel(form)
    state = _state(form, shown.get("found"))
    return render_template("discovery/map/page.html", state=state, **shown), form.status


@blueprint.get("/map/panel")
def panel() -> ResponseReturnValue:
    """The side panel's HTML and the map's state, for a search made without a page load."""
    form = run_search("map.map_page", list_all=False)
    if "polygon" in form.errors and (areas := _untangled(request.args["polygon"])):
        others = [pair for pair in request.args.items(multi=True) if pair[0] != "polygon"]
        return redirect(address("map.panel", [*others, ("polygon", areas)]))
    shown = _panel(form)
    html = render_template("discovery/map/panel.html", **shown)
    return jsonify(html=html, **_state(form, shown.get("found"))), form.status


@blueprint.get("/map/sheets")
def sheets_in_view() -> Response:
    """The sheets of a `series` in a `view`; unless `counts=no`, with how many entries match.

    `count` is what a click finds, and `local` is how many of those are not of wider areas.
    """
    view, series = _view(), request.args.get("series", "")
    if grids().count_around(view or WORLD, series) > MAX_CELLS:
        message = _("The view holds over %(most)d sheets. Zoom in.", most=MAX_CELLS)
        raise BadInputError(message, "view")
    found = grids().overlapping(view, series) if view else grids().sheets(series)
    if request.args.get("counts") == "no":
        return jsonify([_cell(sheet) for sheet in found])
    query, viewer = requested_query(), current_viewer()
    counts = sheet_counts(db(), query, viewer, found)
    local = sheet_counts(db(), query, viewer, (s for s in found if counts[s.key]), local=True)
    return jsonify(
        [_cell(s) | {"count": counts[s.key], "local": local.get(s.key, 0)} for s in found]
    )


@blueprint.get("/map/density")
def density_in_view() -> Response:
    """Where the matches in a `view` lie, as longitude, latitude and count, to suit a `zoom`."""
    view = _view() or WORLD
    step = DENSITY_STEP / 2 ** parse_integer("zoom", request.args.get("zoom"), 0, 0, MAX_ZOOM)
    if view.area > MAX_DENSITY_CELLS * step**2:
        raise BadInputError(_("The view is too large for this zoom."), "view")
    found = density(db(), requested_query(), current_viewer(), view, step)
    return jsonify([(round(x, 6), round(y, 6), entries) for x, y, entries in found])


@blueprint.get("/map/outline/<any(coarse, medium, fine):level>")
def outline_data(level: str) -> Response:
    """Land and borders as GeoJSON, for other programs. The map itself draws tiles."""
    view = _view()
    if level == "fine" and (view is None or view.width > MAX_FINE_DEGREES):
        message = _("The fine outline needs a view of up to %(most)d°.", most=MAX_FINE_DEGREES)
        raise BadInputError(message, "view")
    land = outline.geojson(cast("outline.Level", level), view)
    response = Response(land, mimetype="application/geo+json")
    response.cache_control.public, response.cache_control.max_age = True, A_WEEK
    return response


def _untangled(wkt: str) -> str:
    """The areas that a polygon which crosses itself encloses, as WKT. Empty for any other text."""
    is_polygon = wkt.startswith("POLYGON") and wkt.count(",") < MAX_VERTICES / 20
    shape = shapely.from_wkt(wkt, on_invalid="ignore") if is_polygon else None
    if shape is None or "Self-intersection" not in shapely.is_valid_reason(shape):
        return ""
    areas = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    return "" if areas.is_empty else str(areas.wkt)


def _panel(form: SearchForm) -> dict[str, Any]:
    if form.listing:
        return {"form": form, "found": MapResults.of(form.listing)}
    if form.errors:
        return {"form": form}
    total = count(db(), Query(), current_viewer())
    return {"form": form, "total": total, "examples": examples()}


def _state(form: SearchForm, found: MapResults | None) -> dict[str, Any]:
    """The search as the server understood it, and the places to draw."""
    page = [("page", str(form.listing.page))] if form.listing and form.listing.page > 1 else []
    page += [("wider", str(found.wider.page))] if found and found.wider else []
    regions = form.query.regions if form.query else ()
    places = [display_shapes.geojson(region.geometry) for region in regions]
    if place := form.query and form.query.widened_place:
        places[-1]["bbox"] = display_shapes.unwrapped_bounds(place.frame)
    if form.query and form.query.distance:
        # What the distance is measured from is drawn too.
        inner = replace(form.query, distance=0, place=None).regions
        places += [display_shapes.geojson(region.geometry) for region in inner]
    return {
        "understood": not form.errors,
        "parameters": form.links.parameters + page,
        "places": places,
    }


def _view() -> Rectangle | None:
    try:
        return Rectangle.parse(text) if (text := request.args.get("view")) else None
    except SpatialError as error:
        raise BadInputError(f"view: {error}.", "view") from error


def _cell(sheet: Sheet) -> dict[str, Any]:
    cell = {"key": sheet.key, "id": sheet.id, "name": sheet.name, "label": grids().label(sheet)}
    cell["number"] = grids().number(sheet)
    shape = (
        {} if isinstance(sheet.shape, Rectangle) else {"shape": display_shapes.geojson(sheet.shape)}
    )
    return cell | {"bounds": display_shapes.unwrapped_bounds(sheet.rectangle)} | shape
