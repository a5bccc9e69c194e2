"""PDFs of one entry, its approval forms, and the latest products. A search's is an export.

ReportLab is imported by the first request for one.
"""

import io
from typing import TYPE_CHECKING

from flask import Blueprint, Response, request, send_file

from config import settings
from phrases import gettext as _
from portal.catalog.viewer import PUBLIC, STAFF, Viewer
from portal.core.accounts.users import find_user
from portal.curation.signoff.policy import STEPS
from portal.curation.signoff.release_checks import step_label
from portal.curation.signoff.state import signoff_state
from portal.formats.record import Entry
from portal.search.entries import find_entry
from portal.web.common import template_filters
from portal.web.context import db, write_options
from portal.web.middleware.auth import needs
from portal.web.middleware.rate_limits import limit_file_rate

if TYPE_CHECKING:
    from portal.reports.pdf.approvals import Signature

blueprint = Blueprint("reports", __name__)


@blueprint.get("/entries/<int:catno>/report.pdf")
def public_entry(catno: int) -> Response:
    """The same for staff, so that they can pass it on."""
    limit_file_rate()
    return _entry_report(catno, PUBLIC)


@blueprint.get("/staff/entries/<int:catno>/report.pdf")
@needs("see-staff-pages")
def whole_entry(catno: int) -> Response:
    return _entry_report(catno, STAFF)


@blueprint.get("/staff/entries/<int:catno>/<any(publication, dataset):kind>-approval.pdf")
@needs("see-staff-pages")
def approval(catno: int, kind: str) -> Response:
    from portal.reports.pdf.approvals import dataset_form, publication_form

    entry = find_entry(db(), catno, STAFF)
    form = dataset_form if kind == "dataset" else publication_form
    pdf = form(db(), entry, _signatures(entry), settings().site_name)
    return _send(pdf, f"{kind}-approval-{catno}.pdf")


@blueprint.get("/latest/products.pdf")
def latest() -> Response:
    from portal.reports.pdf.latest import latest_products

    limit_file_rate()
    period = request.args.get("period", "").strip().lower() or "month"
    return _send(latest_products(db(), period, write_options()), "latest-products.pdf")


def _entry_report(catno: int, viewer: Viewer) -> Response:
    from portal.reports.pdf.comprehensive import entry_report

    entry = find_entry(db(), catno, viewer)
    return _send(entry_report(entry, viewer, write_options()), f"entry-{catno}.pdf")


def _signatures(entry: Entry) -> "list[Signature]":
    from portal.reports.pdf.approvals import Signature

    stands, found = signoff_state(db(), entry), []
    for step in STEPS:
        state = _("Not signed") if step in stands.required else _("Not required")
        if signed := stands.signed.get(step):
            officer = find_user(db(), signed.by)
            when = template_filters.day(signed.at)
            state = f"{officer.label if officer else signed.by}\n{when}"
            if not signed.holds:
                state = _("No longer valid after a later change") + "\n" + state
        found.append(Signature(step_label(step), stands.has(step), state))
    return found


def _send(pdf: bytes, name: str) -> Response:
    response = send_file(io.BytesIO(pdf), "application/pdf", download_name=name)
    response.headers["X-Robots-Tag"] = "noindex"
    return response
