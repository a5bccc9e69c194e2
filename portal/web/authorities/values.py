"""One value: adding it, describing it, renaming, merging and deleting it."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.catalog.authorities import lookup, usage, values
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import Table, table_named
from portal.catalog.index.labels import key_of
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError, NotFoundError
from portal.curation.authorities import service
from portal.web.authorities.tables import blueprint, parents_of
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches


@blueprint.route("/staff/tables/<name>/new", methods=["GET", "POST"])
@needs("edit-authorities")
def add(name: str) -> ResponseReturnValue:
    table = table_named(name)
    if request.method != "POST":
        return _form(table)
    try:
        draft, parent = values.TableEditor(db(), table), parse_id(request.form.get("parent", ""))
        known = parent if parent in parents_of(table) else None
        value = draft.add(request.form.get("name", ""), known, _typed(table))
    except BadInputError as error:
        return _form(table, error=error), 400
    return _done(table, _("“%(name)s” was added.", name=value.name))


@blueprint.route("/staff/tables/<name>/<int:number>", methods=["GET", "POST"])
@needs("edit-authorities")
@watches(form_states.authority_value)
def edit(name: str, number: int) -> ResponseReturnValue:
    table, value = _found(name, number)
    if request.method != "POST":
        return _form(table, value)
    try:
        values.TableEditor(db(), table).describe(value, _typed(table))
        count = service.rename(db(), value, request.form.get("name", ""), signed_in().name)
    except BadInputError as error:
        db().rollback()
        return _form(table, value, error), 400
    return _done(table, _("“%(name)s” has been saved.", name=value.name), count)


@blueprint.route("/staff/tables/<name>/merge", methods=["GET", "POST"])
@needs("edit-authorities")
def merge(name: str) -> ResponseReturnValue:
    """The value is given by name, since it may be one that the table lacks."""
    table, old = table_named(name), request.args.get("value", "").replace("\0", "")
    parent, key = parse_id(request.args.get("parent", "")) or None, key_of(old)
    rows = {row.key: row for row in lookup.values_of(db(), table) if row.parent == parent}
    value, use = rows.pop(key, None), usage.uses(db(), table, [key]).get((parent, key))
    if not (value or use):
        raise NotFoundError(_("The table no longer has this value."))
    errors, by = {}, signed_in().name
    if request.method == "POST":
        try:
            if (into := rows.get(key_of(request.form.get("into", "")))) is None:
                raise BadInputError(_("Choose another value of the same list."), "into")
            if value:
                count = service.merge(db(), value, into, by)
            else:
                count = service.merge_unlisted(db(), old, into, by)
        except BadInputError as error:
            db().rollback()
            errors = {"into": str(error)}
        else:
            message = _("“%(old)s” was merged into “%(new)s”.", old=old[:250], new=into.name)
            return _done(table, message, count, show=None if value else "lacking")
    page = render_template(
        "authorities/merge.html",
        table=table,
        old=old,
        entries=values.entries_using(db(), value) if value else use and use.entries,
        others=[row.name for row in rows.values()],
        likely=next((row.name for row in rows.values() if key_of(row.code) == key), ""),
        errors=errors,
    )
    return page, 400 if errors else 200


@blueprint.post("/staff/tables/<name>/<int:number>/rewrite")
@needs("edit-authorities")
@watches(form_states.authority_value)
def rewrite(name: str, number: int) -> ResponseReturnValue:
    """For entries that got a former name back, as a revert gives it."""
    table, value = _found(name, number)
    note = f"A former name of the {table.noun} “{value.name}” was replaced."
    count = service.propagate_name(db(), value, signed_in().name, note)
    return _done(table, _("“%(name)s” has been saved.", name=value.name), count)


@blueprint.post("/staff/tables/<name>/<int:number>/delete")
@needs("edit-authorities")
@watches(form_states.authority_value)
def delete(name: str, number: int) -> ResponseReturnValue:
    table = table_named(name)
    row = lookup.value_by_id(db(), table, number)
    message = _("“%(name)s” was removed.", name=row.name)
    values.remove(db(), row)
    return _done(table, message)


def _found(name: str, number: int) -> tuple[Table, AuthorityRow]:
    table = table_named(name)
    value = lookup.value_by_id(db(), table, number)
    if value.successor:
        raise NotFoundError(_("“%(name)s” was merged into another value.", name=value.name))
    return table, value


def _typed(table: Table) -> dict[str, str]:
    return {
        detail.name: "; ".join(request.form.getlist(detail.name)) or "no" * (detail.kind is bool)
        for detail in values.details_of(table)
    }


def _form(
    table: Table, value: AuthorityRow | None = None, error: BadInputError | None = None
) -> str:
    facts = {}
    if value:
        former = values.former_names(db(), value)
        used = usage.uses(db(), table, [row.key for row in former])
        facts = {
            "entries": values.entries_using(db(), value),
            "members": len(usage.members_of(db(), value)),
            "children": sum(not row.successor for row in values.children_of(db(), value)),
            "former": [(row, used.get((row.parent, row.key))) for row in former],
        }
    return render_template(
        "authorities/value.html",
        table=table,
        value=value,
        parents=parents_of(table),
        errors={error.field: str(error)} if error else {},
        **facts,
    )


def _done(
    table: Table, message: str, rewritten: int | None = 0, show: str | None = None
) -> ResponseReturnValue:
    if rewritten is None:
        message += " " + _("Its entries are being rewritten in the background.")
    elif rewritten:
        message += " " + ngettext(
            "%(num)d entry was rewritten.", "%(num)d entries were rewritten.", rewritten
        )
    flash(message, "success")
    return redirect(url_for(".table_page", name=table.name, show=show), 303)
