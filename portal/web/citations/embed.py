"""Embeddable lists for other sites. Cookies are ignored, so they show only public entries."""

from flask import Blueprint, Response, jsonify, make_response, render_template, request

from portal.catalog.viewer import PUBLIC
from portal.core.errors import BadInputError
from portal.reports.citations import writers
from portal.reports.citations.layout import Layout
from portal.reports.citations.limits import MAX_ON_PAGE
from portal.reports.citations.service import Bibliography, Citer, bibliography
from portal.search.parameters import parse_integer
from portal.web.context import db, requested_query, write_options

# Any site may frame it, since it has no script, no form and nothing of a user's.
FRAME_POLICY = (
    "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors *"
)

blueprint = Blueprint("embed", __name__, url_prefix="/embed")


@blueprint.get("/list.html")
def fragment() -> str:
    return writers.html_fragment(_listed(), write_options())


@blueprint.get("/list.json")
def document() -> Response:
    return jsonify(writers.json_document(_listed(), Citer(db()), write_options()))


@blueprint.get("/frame")
def frame() -> str:
    listed = _listed()
    shown = writers.html_fragment(listed, write_options())
    return render_template("citations/frame.html", listed=listed, fragment=shown)


@blueprint.errorhandler(BadInputError)
def _refused(error: BadInputError) -> Response:
    """Bare, since it lands in the middle of someone else's page."""
    if request.endpoint == "embed.document":
        return make_response(jsonify(code="BadRequest", description=str(error)), 400)
    return make_response(render_template("citations/refused.html", message=str(error)), 400)


@blueprint.after_request
def _mark(response: Response) -> Response:
    response.headers["X-Robots-Tag"] = "noindex"
    if request.endpoint == "embed.frame" and response.status_code in (200, 304, 400):
        response.headers["Content-Security-Policy"] = FRAME_POLICY
    return response


def requested_limit() -> int:
    return parse_integer("limit", request.args.get("limit"), MAX_ON_PAGE, 1, MAX_ON_PAGE)


def _listed() -> Bibliography:
    return bibliography(db(), requested_query(), PUBLIC, Layout.of(request.args), requested_limit())
