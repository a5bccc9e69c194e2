"""The map, and what its scripts fetch: the panel and the sheets in view."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, Flask, Response, jsonify, render_template, request, url_for

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.search.query import Query
from portal.search.service import count
from portal.search.sheet_counts import sheet_counts
from portal.web.context import current_viewer, db, grids, requested_query
from portal.web.discovery import display_shapes
from portal.web.discovery.map_areas import areas, examples
from portal.web.discovery.search_form import SearchForm, run_search
from sheets.sheet import Sheet
from spatial.errors import SpatialError
from spatial.rectangle import WORLD, Rectangle

MAX_CELLS = 5000

blueprint = Blueprint("map", __name__)


def init_app(app: Flask) -> None:
    app.add_template_global(map_settings)
    app.add_template_filter(display_shapes.footprint_geojson)


def map_settings() -> dict[str, Any]:
    """What `createMap` and `SheetGrid` in static/js/map need to know."""
    return {
        "sheets": url_for("map.sheets_in_view"),
        "areas": [asdict(area) for area in areas(grids())],
    }


@blueprint.get("/")
def map_page() -> tuple[str, int]:
    form = run_search("map.map_page", list_all=False)
    return render_template(
        "discovery/map/page.html", state=_state(form), **_panel(form)
    ), form.status


@blueprint.get("/map/panel")
def panel() -> tuple[Response, int]:
    """The side panel's HTML and the map's state, for a search made without a page load."""
    form = run_search("map.map_page", list_all=False)
    html = render_template("discovery/map/panel.html", **_panel(form))
    return jsonify(html=html, **_state(form)), form.status


@blueprint.get("/map/sheets")
def sheets_in_view() -> Response:
    """The sheets of a `series` in a `view`; unless `counts=no`, with how many entries match."""
    view, series = _view(), request.args.get("series", "")
    if grids().count_around(view or WORLD, series) > MAX_CELLS:
        message = _("The view holds over %(most)d sheets. Zoom in.", most=MAX_CELLS)
        raise BadInputError(message, "view")
    found = grids().overlapping(view, series) if view else grids().sheets(series)
    if request.args.get("counts") == "no":
        return jsonify([_cell(sheet) for sheet in found])
    counts = sheet_counts(db(), requested_query(), current_viewer(), found)
    return jsonify([_cell(sheet) | {"count": counts.get(sheet.key, 0)} for sheet in found])


def _panel(form: SearchForm) -> dict[str, Any]:
    if form.listing or form.errors:
        return {"form": form}
    total = count(db(), Query(), current_viewer())
    return {"form": form, "total": total, "examples": examples(grids())}


def _state(form: SearchForm) -> dict[str, Any]:
    """The search as the server understood it, and the places to draw."""
    page = [("page", str(form.listing.page))] if form.listing and form.listing.page > 1 else []
    regions = form.query.regions if form.query else ()
    return {
        "understood": not form.errors,
        "parameters": form.links.parameters + page,
        "places": [display_shapes.geojson(region.geometry) for region in regions],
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
