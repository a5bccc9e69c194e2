"""Settling the fields that staff and an import both changed."""

import math

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.exchange.importing import conflicts
from portal.web.common.paging import requested_page
from portal.web.context import db
from portal.web.editing.diff import differences
from portal.web.middleware.auth import needs, signed_in

blueprint = Blueprint("conflicts", __name__, url_prefix="/staff/imports/conflicts")

PAGE_SIZE = 25
_SHOWN_REFUSALS = 5


@blueprint.get("")
@needs("change-many")
def list_conflicts() -> str:
    (count, newest), page = conflicts.count_open(db()), requested_page()
    listed = conflicts.open_conflicts(db(), PAGE_SIZE, (page - 1) * PAGE_SIZE)
    return render_template(
        "importing/conflicts.html",
        listed=[(c, differences(c.entry.record, c.offered, [c.field])) for c in listed],
        count=count,
        newest=newest,
        page=page,
        pages=math.ceil(count / PAGE_SIZE),
    )


@blueprint.post("")
@needs("change-many")
def settle() -> ResponseReturnValue:
    first, last = (request.form.get(name, -1, type=int) for name in ("first", "last"))
    if not 0 <= first <= last < 2**63 or request.form.get("side") not in ("entry", "import"):
        raise BadInputError(_("Choose which value to keep."))
    take = request.form["side"] == "import"
    settled, refusals = conflicts.settle(db(), signed_in(), first, last, take=take)
    flash(_("Conflicts settled: %(count)s.", count=grouped(settled)), "success")
    for each in refusals[:_SHOWN_REFUSALS]:
        flash(each, "warning")
    return redirect(url_for(".list_conflicts"), 303)


@blueprint.app_template_global()
def open_conflicts() -> int:
    return conflicts.count_open(db())[0]
