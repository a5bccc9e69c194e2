"""Changing many entries: choose, preview, confirm, and read the report."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import cast

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.own_fields.definitions import all_fields, own_fields
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError
from portal.curation.batches import service, tasks
from portal.curation.batches.operations import REPLACEABLE, SHARED_FIELDS, Action, BatchOperation
from portal.curation.editing.diff import label_of
from portal.formats.own_fields.model import PREFIX
from portal.formats.record import Status
from portal.formats.spreadsheet import write_csv
from portal.search.parameters import query_parameters
from portal.search.query import Query
from portal.search.service import count
from portal.web.common.paging import requested_page
from portal.web.common.templating import address
from portal.web.context import db, requested_query
from portal.web.discovery.results_page import SearchLinks
from portal.web.editing.diff import differences
from portal.web.middleware.auth import needs, signed_in

blueprint = Blueprint("batches", __name__, url_prefix="/staff/batches")

PAGE_SIZE = 50
COMPARED = 20
STATUSES: tuple[Status, ...] = ("draft", "published", "withdrawn")
# The control that holds each action's value.
_CONTROLS = {"set": "value", "publish": "signing", "withdraw": "reason", "replace": "find"}
_FIELD_CONTROLS = {"set": "field", "replace": "within"}


@blueprint.app_template_filter()
def batch_field_label(name: str) -> str:
    own = all_fields(db()) if name.startswith(PREFIX) else ()
    return next((each.heading for each in own if each.key == name), label_of(name))


@blueprint.get("")
@needs("change-many")
def list_batches() -> str:
    batches = service.latest_batches(db())
    return render_template(
        "batches/list.html", batches=batches, imports=service.latest_imports(db())
    )


@blueprint.get("/new")
@needs("change-many")
def new_batch() -> ResponseReturnValue:
    query = requested_query()
    # A search that names no status shows what is public.
    shown = replace(query, statuses=query.statuses or ("published",))
    if query.mode != "all" and not service.finds_the_same_strictly(db(), shown):
        # A batch starts only from a list of exactly its entries.
        flash(
            _(
                "A batch takes only entries that have all of your words: no close matches, related "
                "terms, mended spellings or finds inside files. Check this list, then press "
                "“Change or publish” again."
            ),
            "warning",
        )
        strict = [*query_parameters(replace(query, mode="all")), ("mode", "all")]
        return redirect(address("search.search_page", strict))
    return _form(replace(shown, mode="all"), {})


@blueprint.post("/new")
@needs("change-many")
def propose() -> ResponseReturnValue:
    form = request.form
    statuses = tuple(status for status in STATUSES if status in form.getlist("status"))
    query = replace(requested_query(), statuses=statuses)
    action = form.get("action", "")
    if action in ("add", "remove"):
        action += f"-{form.get('list')}"
    control = _CONTROLS.get(action, "theme")
    operation = BatchOperation(
        cast(Action, action),
        form.get(_FIELD_CONTROLS[action], "") if action in _FIELD_CONTROLS else "",
        form.get(control, ""),
        form.get("replacement", "") if action == "replace" else "",
    )
    try:
        if not statuses:
            raise BadInputError(_("Choose which of the entries to change."), "status")
        number = service.create_batch(db(), signed_in(), query, operation)
    except BadInputError as error:
        blamed = error.field if error.field in ("action", "field", "status") else control
        return _form(query, {blamed: str(error)}), 400
    return redirect(url_for(".batch_page", number=number), 303)


@blueprint.post("/undo/<any(batch, import):kind>/<int:number>")
@needs("change-many")
def undo(kind: str, number: int) -> ResponseReturnValue:
    batch = service.create_undo(db(), signed_in(), kind, number)
    return redirect(url_for(".batch_page", number=batch), 303)


@blueprint.get("/<int:number>")
@needs("change-many")
def batch_page(number: int) -> str:
    batch = service.find_batch(db(), number)
    shown = {"batch": batch}
    if not batch.confirmed:
        checked = service.preview(db(), batch)
        edited = [each for each in checked if each.record != each.entry.record][:COMPARED]
        changes = {each.entry.catno: differences(each.entry.record, each.record) for each in edited}
        return render_template("batches/preview.html", checked=checked, changes=changes, **shown)
    page = requested_page()
    refused = service.refusals(number).offset((page - 1) * PAGE_SIZE).limit(PAGE_SIZE)
    return render_template(
        "batches/report.html",
        refused=db().execute(refused).all(),
        page=page,
        pages=math.ceil(batch.counts["refused"] / PAGE_SIZE),
        **shown,
    )


@blueprint.post("/<int:number>")
@needs("change-many")
def confirm(number: int) -> ResponseReturnValue:
    if service.confirm(db(), signed_in(), number):
        if service.find_batch(db(), number).total <= service.AT_A_TIME:
            service.process_chunk(db(), number)
        else:
            tasks.run.enqueue(db(), number)
    return redirect(url_for(".batch_page", number=number), 303)


@blueprint.get("/<int:number>/refused.csv")
@needs("change-many")
def refused_file(number: int) -> Response:
    rows = db().execute(service.refusals(service.find_batch(db(), number).id))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"batch-{number}-refused.csv")
        write_csv(path, ["catno", "title", "reason"], ([*row] for row in rows))
        saved_as = {"Content-Disposition": f"attachment; filename={path.name}"}
        return Response(path.read_bytes(), mimetype="text/csv", headers=saved_as)


def _form(query: Query, errors: dict[str, str]) -> str:
    filters = query_parameters(replace(query, statuses=()))
    return render_template(
        "batches/new.html",
        filters=filters,
        filter_labels=[
            each.label for each in SearchLinks("search.search_page", filters).removals()
        ],
        statuses=query.statuses,
        counts={each: count(db(), replace(query, statuses=(each,)), STAFF) for each in STATUSES},
        fields={name: _(each.label) for name, each in SHARED_FIELDS.items()}
        | {each.key: each.heading for each in own_fields(db())},
        replaceable=REPLACEABLE,
        errors=errors,
    )
