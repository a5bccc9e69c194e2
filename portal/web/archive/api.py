"""The archive's JSON API: anyone reads it, and contributors deposit with an API token."""

from typing import Any

import orjson
from flask import Response, jsonify, request, url_for
from flask.typing import ResponseReturnValue

from portal.archive import deposits, files
from portal.archive.citation import citation, datacite
from portal.archive.downloads import set_download_notices
from portal.archive.metadata import Metadata, metadata_of, missing_fields
from portal.archive.models import VersionRow
from portal.archive.names import newest, resolve
from portal.archive.serializers import public_versions, serialize_version
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.search.parameters import parse_integer
from portal.web.api.ogc.bearer import required_user
from portal.web.archive import forms
from portal.web.archive.readers import api_reader, send_bundle, send_file
from portal.web.archive.routes import blueprint
from portal.web.context import db, site_url
from portal.web.middleware.auth import PRIVATE

MAX_PAGE = 200
# The names that differ from those of the record's fields.
_FIELDS = {name: name for name in forms.NAMES if name not in ("authors", "abstract")}
_FIELDS |= {"creators": "authors", "description": "abstract"}
_SETTINGS = ("password", "embargo", "notify", "corrects")


@blueprint.get("/api/archive")
def api_versions() -> Response:
    limit = parse_integer("limit", request.args.get("limit"), 100, 1, MAX_PAGE)
    found = public_versions(db(), request.args.get("after", ""), limit)
    more = len(found) == limit and url_for(".api_versions", after=found[-1].name, limit=limit)
    following = more and site_url() + more.removeprefix(request.script_root)
    return jsonify(versions=[serialize_version(each) for each in found], next=following or None)


@blueprint.get("/api/archive/<name>")
def api_version(name: str) -> Response:
    version = resolve(db(), name)
    latest = newest(version.dataset)
    more = {"newest": latest and latest.name, "catno": version.dataset.catno}
    return jsonify(serialize_version(version) | more | {"citation": citation(version, site_url())})


@blueprint.get("/api/archive/<name>/datacite.json")
def api_datacite(name: str) -> Response:
    return jsonify(datacite(resolve(db(), name), site_url()))


@blueprint.get("/api/archive/<name>/bundle.zip")
def api_bundle(name: str) -> Response:
    version = resolve(db(), name)
    return send_bundle(version, api_reader(version.dataset))


@blueprint.get("/api/archive/<name>/files/<path:file>")
def api_file(name: str, file: str) -> Response:
    version = resolve(db(), name)
    return send_file(version, file, api_reader(version.dataset))


@blueprint.route("/api/deposits", methods=["GET", "POST"])
def api_deposits() -> ResponseReturnValue:
    user = required_user()
    require(db(), user, "contribute")
    if request.method != "POST":
        latest = [each.versions[-1] for each in deposits.datasets_of(db(), user)]
        return _private({"deposits": [_told(each) for each in latest]})
    said = _said()
    if corrected := _text(said, "corrects"):
        version = deposits.start_version(db(), user, resolve(db(), corrected).dataset)
    else:
        version = deposits.start_dataset(db(), user, _metadata(said, forms.BLANK))
    _change(user, version, said)
    return _private(_told(version)), 201, {"Location": url_for(".api_deposit", number=version.id)}


@blueprint.route("/api/deposits/<int:number>", methods=["GET", "PATCH", "DELETE"])
def api_deposit(number: int) -> ResponseReturnValue:
    user = required_user()
    version = deposits.own_deposit(db(), user, number)
    if request.method == "DELETE":
        deposits.discard(db(), version, user.name)
        return "", 204
    if request.method == "PATCH":
        _change(user, version, _said())
    return _private(_told(version))


@blueprint.delete("/api/deposits/<int:number>/files/<path:file>")
def api_remove_file(number: int, file: str) -> ResponseReturnValue:
    files.remove_file(deposits.own_deposit(db(), required_user(), number), file)
    return "", 204


@blueprint.post("/api/deposits/<int:number>/submit")
def api_submit(number: int) -> Response:
    user = required_user()
    version = deposits.own_deposit(db(), user, number)
    deposits.submit(db(), user, version)
    return _private(_told(version))


def _change(user: User, version: VersionRow, said: dict[str, Any]) -> None:
    dataset = version.dataset
    if not said.keys().isdisjoint(_FIELDS):
        deposits.update_metadata(version, _metadata(said, metadata_of(version)))
    if "password" in said or "embargo" in said:
        password = _text(said, "password") if "password" in said else None
        day = forms.parse_day(_text(said, "embargo"), "embargo")
        deposits.set_access(
            db(), user, version, password, day if "embargo" in said else dataset.embargo
        )
    if "notify" in said:
        set_download_notices(db(), dataset, said["notify"] is True)
    db().flush()


def _said() -> dict[str, Any]:
    try:
        said = orjson.loads(request.get_data())
    except orjson.JSONDecodeError as error:
        raise BadInputError(f"The body is not JSON: {error}.") from None
    if not isinstance(said, dict):
        raise BadInputError("The body must be a JSON object.")
    if unknown := sorted(said.keys() - {*_FIELDS, *_SETTINGS}):
        known = ", ".join(sorted({*_FIELDS, *_SETTINGS}))
        raise BadInputError(f"There is no field {unknown[0][:40]!r}. Choose from {known}.")
    return said


def _text(said: dict[str, Any], name: str) -> str:
    value = said.get(name)
    items = [] if value is None else value if isinstance(value, list) else [value]
    if not all(type(each) in (str, int) for each in items):
        raise BadInputError(f"{name} must be text, or a list of texts.", name)
    return "\n".join(map(str, items))


def _metadata(said: dict[str, Any], before: Metadata) -> Metadata:
    texts = {field: _text(said, name) for name, field in _FIELDS.items() if name in said}
    metadata, errors = forms.parse_metadata(texts, before)
    if errors:
        faults = (f"{name}: {errors[field]}" for name, field in _FIELDS.items() if field in errors)
        raise BadInputError(" ".join(faults))
    return metadata


def _told(version: VersionRow) -> dict[str, Any]:
    uploads = [
        {
            "name": each.name,
            "size": each.size,
            "offset": each.received,
            "sha256": each.checksum,
            "state": each.state,
            "url": url_for(".api_upload", number=version.id, key=each.key),
        }
        for each in version.transfers
        if each.state != "done"
    ]
    missing = list(missing_fields(version).values()) if version.state == "draft" else []
    own = {"id": version.id, "reason": version.reason, "missing": missing, "uploads": uploads}
    sent = {each.given_name: each.checksum for each in version.files}
    return serialize_version(version) | own | {"sent": sent}


def _private(said: dict[str, Any]) -> Response:
    response = jsonify(said)
    response.headers["Cache-Control"] = PRIVATE
    return response
