"""The staff's pages: the review queue, verdicts, and approving contributors."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive import registration, review
from portal.archive.deposits import find_deposit
from portal.archive.models import ApplicantRow, VersionRow
from portal.archive.names import dataset_of_entry, named_versions
from portal.core.errors import BadInputError, ConflictError
from portal.formats.record import Entry
from portal.web.archive.deposits import render_deposit_error
from portal.web.archive.routes import blueprint, redirect_to_deposit
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import may, needs, signed_in
from portal.web.middleware.stale_forms import watches


@blueprint.app_template_global()
def deposits_to_review() -> list[VersionRow]:
    waiting = review.pending_reviews(db()) if may("review-deposit") else []
    return [each for each in waiting if review.may_review(db(), signed_in(), each)]


@blueprint.app_template_global()
def applicants_to_approve() -> list[ApplicantRow]:
    return registration.pending_applicants(db()) if may("approve-contributor") else []


@blueprint.app_template_global()
def latest_deposit(entry: Entry) -> VersionRow | None:
    """The last version of an entry's dataset, a published one if there is one."""
    dataset = dataset_of_entry(db(), entry.catno) if entry.record.dataset else None
    versions = (named_versions(dataset) or dataset.versions) if dataset else []
    return versions[-1] if versions else None


@blueprint.get("/staff/archive")
@needs("review-deposit")
def queue() -> str:
    return render_template("archive/queue.html")


@blueprint.post("/staff/archive/deposits/<int:number>")
@needs("review-deposit")
@watches(form_states.deposit)
def judge(number: int) -> ResponseReturnValue:
    """Records a reviewer's verdict on a version."""
    user, form = signed_in(), request.form
    action, quality = form.get("action"), form.get("quality", "")
    note, reason = form.get("quality_note", ""), form.get("reason", "")
    try:
        if action == "regrade":
            version = find_deposit(db(), user, number)
            review.regrade(db(), user, version, quality, note)
            flash(_("Saved."), "success")
            return redirect_to_deposit(version)
        version = review.lock_submission(db(), user, number, form.get("stamp", ""))
        if action == "accept":
            review.accept(db(), user, version, quality, note)
            flash(_("It is published."), "success")
            return redirect(url_for(".version", name=version.name), 303)
        (review.reject if action == "reject" else review.send_back)(db(), user, version, reason)
    except (BadInputError, ConflictError) as error:
        return render_deposit_error(number, error)
    flash(_("The contributor has been notified."), "success")
    return redirect(url_for(".queue"), 303)


@blueprint.post("/staff/archive/applicants/<int:number>")
@needs("approve-contributor")
def decide(number: int) -> ResponseReturnValue:
    """Approves or declines an applicant."""
    approved = request.form.get("action") == "approve"
    name = registration.decide(db(), signed_in(), number, approved).full_name
    if approved:
        flash(_("%(name)s can now contribute.", name=name), "success")
    else:
        flash(_("The request of %(name)s is declined.", name=name), "success")
    return redirect(url_for(".queue"), 303)
