"""`f=html`, which people know from other servers, leads to the portal's own page."""

from urllib.parse import quote, urlencode

from flask import redirect, request
from werkzeug import Response

from portal.core.errors import BadInputError
from portal.search import parameters
from portal.web.api.ogc import params
from portal.web.api.ogc.layer_features import LAYERS
from portal.web.api.ogc.responses import blueprint

_OF_THE_API = ("f", "limit", "offset")


@blueprint.before_request
def _to_the_page() -> Response | None:
    if request.method not in ("GET", "HEAD") or request.args.get("f", "").lower() != "html":
        return None
    page = _page()
    return redirect(request.script_root + page) if page != request.path else None


def _page() -> str:
    named = {name: quote(str(value), safe="") for name, value in (request.view_args or {}).items()}
    match request.endpoint:
        case "ogc.items" | "ogc.layer_items":
            return _search_page()
        case "ogc.item":
            return f"/entries/{named['catno']}"
        case "ogc.item_by_uuid" | "ogc.layer_item":
            return f"/entries/{named['identifier']}"
        case "ogc.sheet":
            return f"/sheets/{named['name']}/{named['sheet_id']}"
        case "ogc.collection" | "ogc.sheets":
            return "/search" if named["name"] in ("catalog", *LAYERS) else "/sheets"
    return "/api/docs"


def _search_page() -> str:
    asked = [pair for pair in request.args.items(multi=True) if pair[0] not in _OF_THE_API]
    for name, _ in asked:
        # Without it the page would show another set.
        if name not in parameters.NAMES:
            raise BadInputError(f"f=html cannot go with {name[:40]!r}; use f=json.", "f")
    asked = [(name, params.flat_bbox(text) if name == "bbox" else text) for name, text in asked]
    if params.get_one("bbox") and not params.get_one("relation"):
        asked.append(("relation", "intersects"))
    if any(name == "q" for name, _ in asked) and not params.get_one("mode"):
        asked.append(("mode", "all"))
    return f"/search?{urlencode(asked)}"
