"""Pages on which an administrator defines the survey's own fields, and chooses its facets."""

from dataclasses import replace

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.index.facet_table import FACETS
from portal.catalog.own_fields import editing
from portal.catalog.own_fields.definitions import all_fields
from portal.catalog.own_fields.facet_choice import choose_facets, hidden_facets
from portal.catalog.own_fields.files import load_fields, write_fields
from portal.catalog.own_fields.shown import shown_value
from portal.core.errors import BadInputError
from portal.exchange.importing.tasks import fill_own_field
from portal.formats.own_fields.model import KINDS, OwnField
from portal.search.filters.own_fields import choices_of, facet_of
from portal.web.common.table_files import flash_loaded, load_upload, send_table
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches

blueprint = Blueprint("own_fields", __name__)
blueprint.add_app_template_filter(shown_value, "own_value")
blueprint.add_app_template_filter(choices_of, "own_choices")
blueprint.add_app_template_filter(facet_of, "own_facet")


def definition() -> OwnField | None:
    """The field that the address names, which its form overwrites."""
    return next((f for f in all_fields(db()) if f.name == request.args.get("name")), None)


def facet_choice() -> object:
    return sorted(hidden_facets(db())), [(each.name, each.facet) for each in all_fields(db())]


@blueprint.route("/staff/fields", methods=["GET", "POST"])
@needs("edit-authorities")
@watches(facet_choice)
def index() -> ResponseReturnValue:
    """The list of fields. Its form chooses the facets."""
    if request.method == "POST":
        choose_facets(db(), request.form.getlist("facet"))
        flash(_("Saved."), "success")
        return redirect(url_for(".index"), 303)
    fields = [(each, editing.count_holders(db(), each.name)) for each in all_fields(db())]
    return render_template(
        "own_fields/index.html",
        fields=fields,
        kinds=KINDS,
        facets=FACETS,
        hidden=hidden_facets(db()),
    )


@blueprint.route("/staff/fields/edit", methods=["GET", "POST"])
@needs("edit-authorities")
@watches(definition)
def edit() -> ResponseReturnValue:
    """Without a name in the address, the form adds a field."""
    name, errors = request.args.get("name"), {}
    old = editing.find_field(db(), name) if name else None
    if request.method == "POST":
        try:
            flash(_act(old, request.form.get("act", "")), "success")
            return redirect(url_for(".index"), 303)
        except BadInputError as error:
            errors = {error.field: str(error)}
    held = editing.count_holders(db(), old.name) if old else 0
    page = render_template("own_fields/edit.html", own=old, held=held, kinds=KINDS, errors=errors)
    return page, 400 if errors else 200


@blueprint.route("/staff/fields/load", methods=["GET", "POST"])
@needs("edit-authorities")
def load() -> ResponseReturnValue:
    loaded = load_upload(lambda source: load_fields(db(), source))
    if loaded and not loaded.faults:
        flash_loaded(loaded)
        return redirect(url_for(".index"), 303)
    faults = loaded.faults if loaded else []
    return render_template("own_fields/load.html", faults=faults), 400 if faults else 200


@blueprint.get("/staff/fields.csv")
@needs("edit-authorities")
def download() -> Response:
    return send_table("fields", lambda path: write_fields(db(), path))


def _act(old: OwnField | None, act: str) -> str:
    """Do what the pressed button asks, and say what was done."""
    if old and act == "remove":
        editing.remove_field(db(), old)
        return _("“%(name)s” is removed. No value was erased.", name=old.label)
    if old and act == "erase":
        if not (old.removed and request.form.get("sure")):
            raise BadInputError(_("Tick the box to erase the values."), "sure")
        editing.erase_values(db(), old, signed_in().name)
        return _("The values of “%(name)s” are erased.", name=old.label)
    if old and act == "fill":
        fill_own_field.enqueue(db(), old.name)
        return _("“%(name)s” is being filled from the imported tables.", name=old.label)
    if old and act == "restore":
        editing.save_field(db(), replace(old, removed=False))
    else:
        said = {"public": "", "facet": ""} | request.form.to_dict()
        editing.save_field(db(), editing.field_from(said, old), is_new=not old)
    return _("Saved.")
