"""The page on which a correction is approved, refused or taken back."""

from flask import flash, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.curation.editing import corrections
from portal.curation.editing.models import CorrectionRow
from portal.web.context import db
from portal.web.editing.diff import differences
from portal.web.editing.routes import blueprint, requested_number, submitted_note
from portal.web.middleware.auth import may, needs, signed_in


@blueprint.app_template_global()
def corrections_to_approve() -> list[tuple[CorrectionRow, str]]:
    return corrections.pending(db()) if may("approve-correction") else []


@blueprint.app_template_global()
def my_corrections() -> list[tuple[CorrectionRow, str]]:
    return corrections.proposed_by(db(), signed_in())


@blueprint.get("/staff/corrections/<int:number>")
@needs("see-staff-pages")
def correction(number: int) -> str:
    return _page(number)


@blueprint.post("/staff/corrections/<int:number>/approve")
@needs("approve-correction")
def approve(number: int) -> ResponseReturnValue:
    corrections.approve(db(), signed_in(), number, requested_number("based_on"))
    return _done(_("The correction has been approved and applied."))


@blueprint.post("/staff/corrections/<int:number>/refuse")
@needs("approve-correction")
def refuse(number: int) -> ResponseReturnValue:
    try:
        corrections.refuse(db(), signed_in(), number, submitted_note("reason"))
    except BadInputError as error:
        return _page(number, str(error)), 400
    return _done(_("The correction has been refused."))


@blueprint.post("/staff/corrections/<int:number>/take-back")
@needs("correct-entry")
def take_back(number: int) -> ResponseReturnValue:
    corrections.retract(db(), signed_in(), number)
    return _done(_("The correction has been withdrawn."))


def _page(number: int, error: str = "") -> str:
    found = corrections.load_proposal(db(), number)
    return render_template(
        "editing/correction.html",
        correction=found.correction,
        entry=found.entry,
        clashes=found.clashes,
        differences=differences(found.before, found.after),
        new_files=[a for a in found.after.attachments if a not in found.before.attachments],
        error=error,
    )


def _done(message: str) -> ResponseReturnValue:
    flash(message, "success")
    return redirect(url_for("staff.home"), 303)
