"""Uploading a GIS file to search by, from the map, from a plain form, or through the API."""

import datetime as dt
import hmac
import tempfile
from dataclasses import replace
from pathlib import Path

import shapely
from flask import Blueprint, current_app, flash, jsonify, redirect, render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import grouped
from portal.core import sandbox
from portal.core.accounts.rate_limits import ThrottledError, throttle
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.search.filters.place_types import parse_distance
from portal.search.parameters import query_parameters
from portal.search.query import Query, SavedShape
from portal.search.shapes.reader import ShapeRead, read_shape
from portal.search.shapes.store import LIFETIME, save_shape
from portal.web.accounts.forms import render_with_error
from portal.web.common.gis_uploads import MAX_BYTES, MAX_UNPACKED, CrsNeededError, save_gis_files
from portal.web.common.templating import address
from portal.web.context import site_url
from portal.web.middleware.auth import client_address
from portal.web.middleware.csrf import max_body_size, same_origin_only
from spatial.region import Region

# Files in ten minutes, from one client and in all.
FROM_ADDRESS, IN_ALL = 20, 300
LIMITS = sandbox.Limits(seconds=15, megabytes=1024, file_megabytes=MAX_UNPACKED // 2**20)
# Characters of WKT. A page repeats its search in each link, so a longer polygon is saved.
MAX_IN_LINKS = 1500
POLYGONS_FROM_ADDRESS = 100
_PERIOD = dt.timedelta(minutes=10)

blueprint = Blueprint("shapes", __name__)
blueprint.add_app_template_global(
    lambda: {"days": LIFETIME.days, "bytes": MAX_BYTES}, "shape_limits"
)


@blueprint.route("/shapes", methods=["GET", "POST"])
@max_body_size(lambda: MAX_BYTES)
@same_origin_only
def upload() -> ResponseReturnValue:
    """The form works without scripts. The map posts here too, and asks for JSON."""
    if request.method != "POST":
        return render_template("discovery/shapes/page.html")
    is_script = request.accept_mimetypes.best == "application/json"
    try:
        parameters, _shape, notes = _take()
    except (BadInputError, ThrottledError) as error:
        if is_script and isinstance(error, CrsNeededError):
            return jsonify(question=str(error))
        if is_script:
            raise
        return render_with_error("discovery/shapes/page.html", error)
    if is_script:
        return jsonify(parameters=parameters, notes=notes)
    for note in notes:
        flash(note, "warning")
    return redirect(address("search.search_page", parameters), 303)


@blueprint.post("/api/shapes")
@max_body_size(lambda: MAX_BYTES)
def create() -> ResponseReturnValue:
    parameters, shape, notes = _take()
    url = site_url() + address("map.map_page", parameters).removeprefix(request.script_root)
    expires = shape.expires_at.isoformat(timespec="seconds")
    return jsonify(shape=shape.key, expires=expires, url=url, warnings=notes), 201


def with_polygon_saved(query: Query) -> Query:
    """The same search, with a polygon that is too long for links as a saved shape."""
    if query.polygon is None or query.shape or len(query.polygon.wkt) <= MAX_IN_LINKS:
        return query
    try:
        throttle(f"polygons from {client_address()}", POLYGONS_FROM_ADDRESS, _PERIOD)
    except ThrottledError as error:
        raise BadInputError(str(error), "polygon") from error
    # The same polygon always gets the same key, so that reloading a page stores nothing more.
    key = hmac.digest(str(current_app.secret_key).encode(), query.polygon.wkb, "sha256")[:16]
    shape = save_shape(Region.drawn(query.polygon).geometry, "", key.hex())
    return replace(query, polygon=None, shape=shape)


def _take() -> tuple[list[tuple[str, str]], SavedShape, list[str]]:
    """Read and save the request's files. Gives the search, the shape, and what to tell the user."""
    distance = parse_distance(request.form.get("distance", "").strip())
    uploads = [each for each in request.files.getlist("file") if each.filename]
    with tempfile.TemporaryDirectory(prefix="graticule-shape-") as folder:
        files = save_gis_files(uploads, Path(folder))
        throttle(f"shapes from {client_address()}", FROM_ADDRESS, _PERIOD)
        throttle("shapes", IN_ALL, _PERIOD)
        name, crs = line(", ".join(n for n, _path in files))[:100], request.form.get("crs", "")
        try:
            read: ShapeRead = sandbox.run(
                read_shape, files, crs.strip(), MAX_UNPACKED, reads=[Path(folder)], limits=LIMITS
            )
        except sandbox.UnreadableError as error:
            raise BadInputError(f"{name}: {error}.", "file") from error
    if "needs_crs" in read:
        raise CrsNeededError(read["needs_crs"])
    notes = read["warnings"]
    if "wkb" not in read:
        raise BadInputError(" ".join([f"{name}:", _("No shape was found."), *notes]), "file")
    if read["filled"]:
        notes.append(_("A closed line was taken as the area inside it."))
    if read["shift"]:
        metres = grouped(read["shift"])
        notes.append(_("The outline was simplified, by up to %(metres)s m.", metres=metres))
    shape = save_shape(shapely.from_wkb(read["wkb"]), name)
    return query_parameters(Query(shape=shape, distance=distance)), shape, notes
