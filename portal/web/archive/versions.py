"""The public pages: the archive's front, each version under its name, and its downloads."""

import math
from typing import Any

from flask import Response, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive import access, citation, deletion, downloads, review
from portal.archive.entries import published_entries
from portal.archive.metadata import record_of
from portal.archive.models import VersionRow
from portal.archive.names import dataset_of_entry, newest, resolve
from portal.catalog.viewer import PUBLIC
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.errors import BadInputError, ForbiddenError
from portal.formats.record import MAX_CATNO, Entry
from portal.search.entries import get_entries
from portal.web.accounts.forms import render_with_error
from portal.web.archive.readers import current_reader, remember_key, send_bundle, send_file
from portal.web.archive.routes import blueprint
from portal.web.common.paging import requested_page
from portal.web.context import db, grids, site_url
from portal.web.discovery.locator import locate
from portal.web.middleware.auth import PRIVATE, client_address, current_user, needs, signed_in
from portal.web.middleware.idempotency import repeatable

DATASETS_A_PAGE = 20
DOWNLOADS_A_PAGE = 100


@blueprint.get("/archive")
def front() -> str:
    """Lists the published datasets."""
    page = requested_page()
    catnos, total = published_entries(db(), (page - 1) * DATASETS_A_PAGE, DATASETS_A_PAGE)
    entries, pages = get_entries(db(), catnos, PUBLIC), math.ceil(total / DATASETS_A_PAGE)
    return render_template("archive/front.html", entries=entries, page=page, pages=pages)


@blueprint.get("/archive/<name>")
def version(name: str) -> ResponseReturnValue:
    found = resolve(db(), name)
    if found.name != name:
        return redirect(url_for(".version", name=found.name))
    page = render_template(
        "archive/version.html", **version_context(found), **locator_context(found)
    )
    response = make_response(page, 410 if found.state == "deleted" else 200)
    if found.dataset.password_hash:
        response.headers["Cache-Control"] = PRIVATE
    return response


@blueprint.post("/archive/<name>/unlock")
@repeatable
def unlock(name: str) -> ResponseReturnValue:
    """Checks a dataset's password, and remembers it for the session."""
    found = resolve(db(), name)
    try:
        remember_key(
            access.unlock(found.dataset, request.form.get("password", ""), client_address())
        )
    except (BadInputError, ThrottledError) as error:
        return render_with_error(
            "archive/version.html", error, **version_context(found), **locator_context(found)
        )
    return redirect(url_for(".version", name=found.name), 303)


@blueprint.get("/archive/<name>/bundle.zip")
def bundle(name: str) -> Response:
    return send_bundle(resolve(db(), name), current_reader())


@blueprint.get("/archive/<name>/files/<path:file>")
def file(name: str, file: str) -> Response:
    return send_file(resolve(db(), name), file, current_reader())


@blueprint.get("/archive/<name>/downloads")
@needs("contribute")
def download_log(name: str) -> str:
    found, page = resolve(db(), name), requested_page()
    dataset = found.dataset
    if not access.manages(db(), dataset, signed_in()):
        raise ForbiddenError(_("Only the dataset’s contributor may do this."))
    total = sum(downloads.download_counts(db(), dataset).values())
    return render_template(
        "archive/downloads.html",
        version=found,
        taken=downloads.downloads_of(
            db(), dataset, DOWNLOADS_A_PAGE, (page - 1) * DOWNLOADS_A_PAGE
        ),
        total=total,
        page=page,
        pages=math.ceil(total / DOWNLOADS_A_PAGE),
    )


@blueprint.after_app_request
def _to_tombstone(response: Response) -> Response:
    """The entry of a dataset that was deleted whole leads to what was there."""
    if response.status_code == 404 and request.endpoint == "entries.entry_page":
        catno = (request.view_args or {})["catno"]
        if catno <= MAX_CATNO and (dataset := dataset_of_entry(db(), catno)) and dataset.name:
            return make_response(redirect(url_for("archive.version", name=dataset.name)))
    return response


@blueprint.app_template_global()
def archived(entry: Entry) -> dict[str, Any] | None:
    """The template context of the newest version, if the entry is an archived dataset."""
    dataset = dataset_of_entry(db(), entry.catno) if entry.record.dataset else None
    found = dataset and newest(dataset)
    return version_context(found) if found else None


def version_context(version: VersionRow) -> dict[str, Any]:
    """The template context of every page and panel about a version."""
    user, site = current_user(), site_url()
    obstacle = access.denial_reason(db(), version, current_reader())
    return {
        "version": version,
        "record": record_of(version),
        "obstacle": obstacle,
        "is_open": obstacle is None,
        "cited": citation.citation(version, site) if version.name else "",
        "permanent_url": citation.version_url(version, site),
        "sources": [(each, citation.source_url(each, site)) for each in version.sources],
        "manages": access.manages(db(), version.dataset, user),
        "may_review": review.may_review(db(), user, version),
        "may_delete": deletion.may_delete(db(), user, version),
    }


def locator_context(version: VersionRow) -> dict[str, Any]:
    """The template context for a version's locator map."""
    geometry = record_of(version).footprint.geometry
    return {"locator": None if geometry is None else locate(geometry, grids())}
