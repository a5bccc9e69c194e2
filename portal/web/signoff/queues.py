"""Each officer's queue, and the lists of the staff's home page."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import get_args

from flask import Blueprint, render_template

from phrases import gettext as _
from portal.curation.signoff import queues, release_checks, rules, stale_drafts
from portal.curation.signoff.queues import QUEUES, OwnList
from portal.curation.signoff.state import SignOffState
from portal.web.common.paging import requested_page
from portal.web.common.template_filters import day
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in

pages = Blueprint("queues", __name__)

PAGE_SIZE = 50
ON_HOME_PAGE = 8


@dataclass(frozen=True, slots=True)
class WorkList:
    """One page of a list of entries that await someone's work."""

    total: int
    shown: list[SignOffState]

    @property
    def pages(self) -> int:
        return math.ceil(self.total / PAGE_SIZE)

    def faults_of(self, now: SignOffState) -> dict[str, str]:
        return release_checks.record_faults(db(), now.entry)

    @property
    def cull_days(self) -> dict[int, dt.date]:
        catnos = [each.entry.catno for each in self.shown]
        return {notice.catno: notice.due for notice in stale_drafts.notices(db(), catnos)}


@pages.app_template_global()
def my_work() -> dict[str, WorkList]:
    user = signed_in()
    listings = {
        str(shelf): WorkList(*queues.own_entries(db(), user, shelf, 0, ON_HOME_PAGE))
        for shelf in get_args(OwnList)
    }
    if queues.queues_of(db(), user):
        waiting = queues.waiting_for(db(), user)
        listings["waiting"] = WorkList(len(waiting), waiting[:ON_HOME_PAGE])
    return listings


@pages.app_template_global()
def next_step(now: SignOffState) -> str:
    """Say what happens next to an entry whose record is complete."""
    entry = now.entry
    if now.stage == "scheduled" and entry.record.released:
        return str(_("It becomes public on %(day)s.", day=day(entry.record.released)))
    if now.stage == "returned":
        return str(_("Correct it, then send it for sign-off again."))
    if release_checks.missing_signoffs(now):
        is_sent = now.stage == "submitted"
        return (
            " ".join(release_checks.blockers(db(), now))
            if is_sent
            else _("Ready to be sent for sign-off.")
        )
    is_own_paper = rules.is_external(entry.record) and entry.entered_by == signed_in().name
    obstacle = release_checks.self_release_blocker(db(), signed_in(), entry) if is_own_paper else ""
    return obstacle or _("Ready for release.")


@pages.get("/queues")
@pages.get("/queues/<any(qc, division, metadata, sales, release, scheduled):name>")
@needs("see-staff-pages")
def queue_page(name: str = "") -> str:
    submitted = queues.at_stage(db(), "submitted")
    lists = {
        str(queue): [each for each in submitted if queue in queues.waits_for(each)]
        for queue in QUEUES
    } | {"scheduled": queues.at_stage(db(), "scheduled")}
    own = queues.queues_of(db(), signed_in())
    name = name or next((queue for queue in own if lists[queue]), (own or QUEUES)[-1])
    page = requested_page()
    return render_template(
        "signoff/queue.html",
        name=name,
        counts={queue: len(each) for queue, each in lists.items()},
        listing=WorkList(len(lists[name]), lists[name][(page - 1) * PAGE_SIZE :][:PAGE_SIZE]),
        page=page,
    )


@pages.get("/mine/<any(returned, drafts, sent, imported):shelf>")
@needs("see-staff-pages")
def shelf_page(shelf: OwnList) -> str:
    page = requested_page()
    found = queues.own_entries(db(), signed_in(), shelf, (page - 1) * PAGE_SIZE, PAGE_SIZE)
    return render_template("signoff/shelf.html", shelf=shelf, listing=WorkList(*found), page=page)
