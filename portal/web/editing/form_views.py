"""Entering and editing an entry, and checking it on the way."""

from dataclasses import replace

from flask import Response, flash, get_template_attribute, jsonify, render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.authorities import lookup
from portal.catalog.authorities.former_names import as_listed
from portal.catalog.entries import load
from portal.catalog.own_fields.definitions import own_fields
from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.editing import service
from portal.curation.editing.diff import NAMES, changed_fields, with_fields_from
from portal.curation.editing.history import revision_of
from portal.curation.editing.permissions import check_not_deleted, editable_fields
from portal.formats.record import Entry, Record
from portal.web.context import db, grids
from portal.web.editing.diff import differences
from portal.web.editing.form import EntryForm
from portal.web.editing.form_data import FormData
from portal.web.editing.pasting import fill_from_pasted
from portal.web.editing.routes import blueprint, redirect_to_entry, requested_number, submitted_note
from portal.web.middleware.auth import may, needs, signed_in
from portal.web.middleware.error_pages import status_of
from portal.web.middleware.idempotency import previews, repeatable


@blueprint.route("/staff/entries/new", methods=["GET", "POST"])
@needs("create-entry")
@previews
def new() -> ResponseReturnValue:
    form = _form(None)
    return _fill(form) if "fill" in request.form else _respond(form)


@blueprint.route("/staff/entries/<int:catno>/edit", methods=["GET", "POST"])
@needs("correct-entry")
@previews
def edit(catno: int) -> ResponseReturnValue:
    entry = load(db(), catno)
    if request.method != "POST":
        check_not_deleted(entry)
    return _respond(_form(entry))


@blueprint.post("/staff/entries/check")
@needs("create-entry")
@repeatable
def check() -> Response:
    """Likely duplicates and what blocks release, for the form as it stands. Saves nothing."""
    catno = requested_number("entry")
    form = _form(load(db(), catno) if catno else None)
    duplicates = get_template_attribute("macros/editing.html", "duplicate_warning")
    checks = get_template_attribute("macros/editing.html", "release_checks")
    return jsonify(
        duplicates=duplicates(form.duplicates, new_tab=True),
        checks=checks(form.faults | form.errors, form.advice),
    )


def _form(entry: Entry | None) -> EntryForm:
    """What was sent, over the revision from which its sender started."""
    copy = None if entry else requested_number("copy")
    source = load(db(), copy) if copy else entry
    if source:
        based_on = requested_number("based_on") or source.revision
        base = revision_of(db(), source.catno, based_on).record
    else:
        base, based_on = Record(supplier=lookup.default_supplier(db(), signed_in().agency)), None
    if copy:
        base = service.copy_of(base)
    theirs = [
        name for name in (*NAMES, *request.form) if request.form.get(f"keep.{name}") == "first"
    ]
    typed = FormData.of(base).overlaid(request.form, without=theirs)
    focus = typed.rearrange(request.form.get("rearrange", ""))
    record, errors = typed.record(base, grids(), own_fields(db()))
    record = with_fields_from(record, as_listed(db(), record), changed_fields(base, record))
    # What was typed stays in sight even if the entry has been frozen since.
    shown = editable_fields(db(), signed_in(), entry) | set(request.form)
    return EntryForm(
        entry=entry,
        typed=typed,
        record=record,
        open=shown,
        based_on=based_on,
        copy=copy,
        waits=bool(entry and not (may("edit-entry", entry) or may("correct-at-once", entry))),
        errors={} if focus else errors,
        focus=focus,
        is_footprint_sent="footprint" in request.form and "footprint" not in theirs,
    )


def _respond(form: EntryForm) -> ResponseReturnValue:
    if request.method != "POST" or form.focus:
        return _page(form, 200)
    if not form.record.title.strip():
        form.errors = {"title": _("An entry needs a title."), **form.errors}
    if form.errors:
        return _page(form, 400)
    try:
        return redirect_to_entry(_save(form))
    except service.EditConflictError as clash:
        now, combined = clash.entry, clash.combined
        clashes = differences(now.record, combined, clash.fields)
        both = replace(form, entry=now, based_on=now.revision, clashes=clashes)
        return _page(replace(both, typed=FormData.of(combined), record=combined), 409)
    except (BadInputError, ConflictError, ForbiddenError) as error:
        if (name := getattr(error, "field", "")) in form.open:
            form.errors = {name: str(error)}
        else:
            form.refusal = str(error)
        return _page(form, status_of(error))


def _fill(form: EntryForm) -> ResponseReturnValue:
    try:
        typed = fill_from_pasted(form.typed, request.form.get("pasted", ""))
    except BadInputError as error:
        return _page(replace(form, errors={"pasted": str(error)}), 400)
    record, errors = typed.record(Record(), grids(), own_fields(db()))
    return _page(replace(form, typed=typed, record=record, errors=errors), 200)


def _save(form: EntryForm) -> int:
    if not form.entry:
        note = f"as a copy of entry {form.copy}" if form.copy else ""
        entry = service.create(db(), signed_in(), form.record, note)
        flash(_("Saved as draft %(catno)d.", catno=entry.catno), "success")
        return entry.catno
    catno = form.entry.catno
    done = service.edit(db(), signed_in(), catno, form.record, form.based_on, submitted_note())
    if done.waiting:
        flash(_("Thank you. The entry will change once your correction is approved."), "success")
    elif not done.fields:
        flash(_("Nothing was changed."), "info")
    elif form.based_on != form.entry.revision:
        name = form.entry.updated_by
        flash(_("Saved, together with what %(name)s changed meanwhile.", name=name), "success")
    else:
        flash(_("Saved."), "success")
    return catno


def _page(form: EntryForm, status: int) -> ResponseReturnValue:
    return render_template("editing/entry/form.html", form=form, entry=form.entry), status
