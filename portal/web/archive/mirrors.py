"""What mirrors read, and the credit on a mirrored dataset's page."""

from flask import Blueprint, Response, jsonify, request

from portal.archive.access import ANYONE
from portal.archive.downloads import log_download
from portal.archive.mirrors import listing as mirror_listing
from portal.archive.mirrors.peers import peer_at
from portal.search.parameters import parse_integer
from portal.web.common.downloads import send_stored
from portal.web.context import db

blueprint = Blueprint("mirrors", __name__, url_prefix="/api/mirror")
blueprint.add_app_template_global(lambda url: peer_at(db(), url), "peer_at")


@blueprint.get("/changes")
def changes() -> Response:
    limit = parse_integer("limit", request.args.get("limit"), mirror_listing.PAGE, 1, 10**17)
    after = request.args.get("after", "")
    return _fresh(mirror_listing.changes(db(), after, min(limit, mirror_listing.MAX_PAGE)))


@blueprint.get("/datasets/<name>")
def dataset(name: str) -> Response:
    return _fresh(mirror_listing.dataset_offered(db(), name))


@blueprint.get("/files/<checksum>")
def file(checksum: str) -> Response:
    version, found = mirror_listing.open_file(db(), checksum)
    if request.method == "GET":
        log_download(db(), version, found.name, ANYONE, request.remote_addr or "")
    return send_stored(checksum, found.size, found.name)


def _fresh(answer: object) -> Response:
    """A cached answer could make a mirror miss a change for good."""
    response = jsonify(answer)
    response.headers["Cache-Control"] = "no-store"
    return response
