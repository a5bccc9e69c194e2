"""The mirror API, and the credit on a mirrored dataset's page."""

from flask import Blueprint, Response, jsonify, request

from portal.archive.access import ANYONE
from portal.archive.downloads import log_download
from portal.archive.mirrors import change_feed
from portal.archive.mirrors.peers import peer_at
from portal.search.parameters import parse_integer
from portal.web.common.downloads import send_stored
from portal.web.context import db

blueprint = Blueprint("mirrors", __name__, url_prefix="/api/mirror")
blueprint.add_app_template_global(lambda url: peer_at(db(), url), "peer_at")


@blueprint.get("/changes")
def changes() -> Response:
    """Answers with a page of the change feed."""
    limit = parse_integer("limit", request.args.get("limit"), change_feed.PAGE, 1, 10**17)
    after = request.args.get("after", "")
    return _fresh(change_feed.changes(db(), after, min(limit, change_feed.MAX_PAGE)))


@blueprint.get("/datasets/<name>")
def dataset(name: str) -> Response:
    """Answers with a dataset's description."""
    return _fresh(change_feed.describe_dataset(db(), name))


@blueprint.get("/files/<checksum>")
def file(checksum: str) -> Response:
    """Sends a public file by its checksum."""
    version, found = change_feed.find_public_file(db(), checksum)
    if request.method == "GET":
        log_download(db(), version, found.name, ANYONE, request.remote_addr or "")
    return send_stored(checksum, found.size, found.name)


def _fresh(answer: object) -> Response:
    """A cached answer could make a mirror miss a change for good."""
    response = jsonify(answer)
    response.headers["Cache-Control"] = "no-store"
    return response
