"""Pages for the mail outbox and for failed jobs."""

import io

from flask import Blueprint, abort, flash, redirect, render_template, send_file, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.core.jobs.models import MailRow
from portal.core.jobs.queue import failed_jobs, retry_now
from portal.core.mail import outbox
from portal.core.mail.tasks import deliver
from portal.web.common.paging import paged
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in

PAGE_SIZE = 50

blueprint = Blueprint("queues", __name__, url_prefix="/staff")


@blueprint.get("/outbox")
@needs("read-outbox")
def outbox_page() -> str:
    roles, counts = signed_in().roles, outbox.count_by_audience(db())
    readable = sum(counts.get(role, 0) for role in roles)
    page, pages = paged(readable, PAGE_SIZE)
    return render_template(
        "operations/outbox.html",
        messages=outbox.pending_mail(db(), roles, (page - 1) * PAGE_SIZE, PAGE_SIZE),
        others=sum(counts.values()) - readable,
        trouble=outbox.latest_error(db()),
        has_server=bool(settings().smtp_url),
        page=page,
        pages=pages,
    )


@blueprint.get("/outbox/<int:number>")
@needs("read-outbox")
def mail_page(number: int) -> str:
    mail = _mail(number)
    text, files = outbox.contents(mail)
    has_server = bool(settings().smtp_url)
    return render_template(
        "operations/mail.html", mail=mail, text=text, files=files, has_server=has_server
    )


@blueprint.get("/outbox/<int:number>/<int:place>")
@needs("read-outbox")
def mail_attachment(number: int, place: int) -> ResponseReturnValue:
    files = outbox.contents(_mail(number))[1]
    if place >= len(files):
        abort(404)
    content, name = io.BytesIO(files[place].content), files[place].name or "attachment"
    return send_file(content, "application/octet-stream", as_attachment=True, download_name=name)


@blueprint.post("/outbox/<int:number>/send")
@needs("read-outbox")
def send_now(number: int) -> ResponseReturnValue:
    deliver.enqueue(db(), _mail(number).id)
    flash(_("The message is being sent."), "success")
    return redirect(url_for(".outbox_page"), 303)


@blueprint.post("/outbox/<int:number>/discard")
@needs("read-outbox")
def discard(number: int) -> ResponseReturnValue:
    db().delete(_mail(number))
    flash(_("The message has been discarded."), "success")
    return redirect(url_for(".outbox_page"), 303)


@blueprint.get("/jobs")
@needs("manage-jobs")
def jobs_page() -> str:
    return render_template("operations/jobs.html", jobs=failed_jobs(db()))


@blueprint.post("/jobs/<int(max=9223372036854775807):number>/retry")
@needs("manage-jobs")
def retry(number: int) -> ResponseReturnValue:
    retry_now(db(), number)
    flash(_("The job is being tried again."), "success")
    return redirect(url_for(".jobs_page"), 303)


def _mail(number: int) -> MailRow:
    return outbox.find_mail(db(), number, signed_in().roles)
