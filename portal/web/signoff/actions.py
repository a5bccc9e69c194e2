"""The sign-off panel of an entry's page, and what its buttons do."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.freezing import frozen
from portal.catalog.notation import in_sentence
from portal.core.clock import today
from portal.core.errors import BadInputError, ConflictError
from portal.curation.signoff import release, release_checks, review, rules, stale_drafts
from portal.curation.signoff.events import events_of
from portal.curation.signoff.models import ReviewEventRow
from portal.curation.signoff.policy import STEPS, Step
from portal.curation.signoff.state import SignOffState, signoff_state
from portal.formats.record import FIELDS, MAX_CATNO, Entry
from portal.formats.values import parse_value
from portal.search.parameters import parse_integer
from portal.web.common.template_filters import day
from portal.web.context import db
from portal.web.middleware.auth import may, needs, signed_in
from portal.web.middleware.error_pages import status_of

pages = Blueprint("acts", __name__, url_prefix="/entries/<int:catno>")
pages.add_app_template_global(release_checks.step_label)


@dataclass(frozen=True, slots=True)
class SignOffPanel:
    """The view model of an entry's sign-off panel."""

    now: SignOffState
    steps: tuple[Step, ...]
    blockers: list[str]
    # The field that each blocker is about, if it is about one.
    fields: dict[str, str]
    advice: list[str]
    is_complete: bool
    is_frozen: bool
    may_release: bool
    # The first day on which this user could release it, if that is all that is in the way.
    earliest: dt.date | None
    cull_due: dt.date | None
    events: list[ReviewEventRow]

    @property
    def offers_submit(self) -> bool:
        """Not to someone who needs nobody else to release it."""
        entry, stage = self.now.entry, self.now.stage
        if not (self.is_complete and may("submit-entry", entry)):
            return False
        is_idle = stage == "draft" or (stage == "withdrawn" and may("edit-entry", entry))
        needs_others = bool(release_checks.missing_signoffs(self.now)) or not self.may_release
        return stage == "returned" or (is_idle and needs_others)


@pages.app_template_global()
def signoff_panel(entry: Entry) -> SignOffPanel:
    now, record = signoff_state(db(), entry), entry.record
    may_release = may(release_checks.release_action(record), entry)
    obstacle = release_checks.self_release_blocker(db(), signed_in(), entry) if may_release else ""
    earliest = max(today(), record.classified_until or today())
    is_open = now.stage in review.OPEN
    return SignOffPanel(
        now=now,
        steps=tuple(step for step in STEPS if step != "sales" or record.product),
        blockers=[*release_checks.blockers(db(), now), *filter(None, [obstacle])]
        if is_open
        else [],
        fields={fault: name for name, fault in release_checks.record_faults(db(), entry).items()},
        advice=list(rules.recommendations(record).values()) if is_open else [],
        is_complete=not release_checks.omissions(db(), entry),
        is_frozen=frozen(db(), entry),
        may_release=may_release,
        earliest=None if obstacle or release_checks.blockers(db(), now, earliest) else earliest,
        cull_due=next((each.due for each in stale_drafts.notices(db(), [entry.catno])), None),
        events=events_of(db(), entry.catno),
    )


@pages.post("/submit")
@needs("submit-entry")
def submit(catno: int) -> ResponseReturnValue:
    review.submit(db(), signed_in(), catno, _revision())
    return _done(catno, _("It has been sent for sign-off."))


@pages.post("/sign/<any(qc, division, metadata):step>")
@needs("return-entry")
def sign(catno: int, step: Step) -> ResponseReturnValue:
    review.sign(db(), signed_in(), catno, _revision(), step)
    return _done(catno, _("Signed: %(step)s.", step=in_sentence(release_checks.step_label(step))))


@pages.post("/revoke/<any(qc, division, metadata, sales):step>")
@needs("return-entry")
def revoke(catno: int, step: Step) -> ResponseReturnValue:
    review.revoke(db(), signed_in(), catno, _revision(), step)
    return _done(catno, _("Revoked: %(step)s.", step=in_sentence(release_checks.step_label(step))))


@pages.post("/return")
@needs("return-entry")
def send_back(catno: int) -> ResponseReturnValue:
    review.send_back(db(), signed_in(), catno, _revision(), request.form.get("reason", ""))
    return _done(catno, _("It has been returned to its initiator."))


@pages.post("/release")
@needs("release-publication")
def release_entry(catno: int) -> ResponseReturnValue:
    terms = {name: _value(name) for name in release.TERMS if name in request.form}
    on = (_value("released") or today()) if "released" in request.form else None
    now = release.release(db(), signed_in(), catno, _revision(), on, terms)
    if now.stage == "scheduled" and (on := now.entry.record.released):
        return _done(catno, _("It will become public on %(day)s.", day=day(on)))
    return _done(catno, _("It is now public."))


@pages.post("/withdraw")
@needs("release-publication")
def withdraw(catno: int) -> ResponseReturnValue:
    release.withdraw(db(), signed_in(), catno, _revision(), request.form.get("reason", ""))
    return _done(catno, _("The public cannot see it."))


@pages.post("/keep")
@needs("submit-entry")
def keep(catno: int) -> ResponseReturnValue:
    stale_drafts.keep(db(), signed_in(), catno)
    return _done(catno, _("It will be kept."))


@pages.errorhandler(BadInputError)
@pages.errorhandler(ConflictError)
def _not_done(error: Exception) -> ResponseReturnValue:
    """Not the panel again: that would offer to sign a revision which the officer has not read."""
    catno = (request.view_args or {})["catno"]
    page = render_template("signoff/not_done.html", message=str(error), catno=catno)
    return page, status_of(error)


def _revision() -> int:
    return parse_integer("revision", request.form.get("revision"), 0, 1, MAX_CATNO)


def _value(name: str) -> Any:
    return parse_value(FIELDS[name], request.form.get(name, ""))


def _done(catno: int, message: str) -> ResponseReturnValue:
    flash(message, "success")
    return redirect(url_for("editing.entry_page", catno=catno), 303)
