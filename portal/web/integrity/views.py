"""Starting the checks, reading their findings, and dismissing a pair."""

import math

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.curation.integrity import service, tasks
from portal.curation.integrity.models import DismissalRow
from portal.curation.integrity.service import KINDS, PAIRED, Kind
from portal.web.common.paging import requested_page
from portal.web.context import db
from portal.web.integrity.findings import PRESENTERS
from portal.web.middleware.auth import needs, signed_in

blueprint = Blueprint("integrity", __name__, url_prefix="/staff/integrity")

PAGE_SIZE = 50
_KIND = f"/<any({', '.join(KINDS)}):kind>"


@blueprint.get("")
@needs("check-integrity")
def index() -> str:
    checks, counts = service.checks(db()), service.counts(db())
    return render_template("integrity/index.html", kinds=KINDS, checks=checks, counts=counts)


@blueprint.post("")
@needs("check-integrity")
def start() -> ResponseReturnValue:
    # The quick ones first.
    for kind in sorted(KINDS, key=lambda kind: kind in ("entries", "files")):
        if request.form.get("kind") in (kind, "all") and service.request_run(
            db(), signed_in(), kind
        ):
            tasks.check.enqueue(db(), kind)
    return redirect(url_for(".index"), 303)


@blueprint.get(_KIND)
@needs("check-integrity")
def findings_page(kind: Kind) -> str:
    is_dismissed = kind in PAIRED and request.args.get("show") == "dismissed"
    found = service.counts(db()).get(kind, 0)
    dismissed = service.counts(db(), DismissalRow).get(kind, 0)
    pages = math.ceil((dismissed if is_dismissed else found) / PAGE_SIZE)
    page = min(requested_page(), pages or 1)
    listed = service.dismissals if is_dismissed else service.findings
    findings = listed(db(), kind, (page - 1) * PAGE_SIZE, PAGE_SIZE)
    return render_template(
        "integrity/findings.html",
        kind=kind,
        check=service.checks(db()).get(kind),
        cases=list(zip(findings, PRESENTERS[kind](db(), findings), strict=True)),
        is_paired=kind in PAIRED,
        is_dismissed=is_dismissed,
        found=found,
        dismissed=dismissed,
        most=service.MAX_FINDINGS,
        page=page,
        pages=pages,
    )


@blueprint.post(f"{_KIND}/dismiss")
@needs("check-integrity")
def dismiss(kind: Kind) -> ResponseReturnValue:
    service.dismiss(db(), signed_in(), kind, *_pair())
    flash(_("That pair will not be reported again."), "success")
    return redirect(url_for(".findings_page", kind=kind, page=requested_page()), 303)


@blueprint.post(f"{_KIND}/reinstate")
@needs("check-integrity")
def reinstate(kind: Kind) -> ResponseReturnValue:
    service.reinstate(db(), signed_in(), kind, *_pair())
    flash(_("The next check may report that pair again."), "success")
    return redirect(
        url_for(".findings_page", kind=kind, show="dismissed", page=requested_page()), 303
    )


def _pair() -> tuple[str, str]:
    first, second = (request.form.get(name, "").replace("\0", "") for name in ("first", "second"))
    return first, second
