"""Listing stored queries, and building one in a form that needs no script."""

import re
from dataclasses import replace

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.authorities import choices
from portal.catalog.authorities.publication_rules import venues
from portal.catalog.people.units import Units
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError, ConflictError
from portal.reports.evaluation import queries
from portal.reports.evaluation.conditions import MAX_ALTERNATIVES, MAX_CONDITIONS, Condition
from portal.reports.evaluation.criteria import CRITERIA
from portal.reports.evaluation.queries import StoredQuery
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in

blueprint = Blueprint("evaluation", __name__, url_prefix="/staff/evaluation")

_BLANK = Condition("")
_OFFERED = 500


@blueprint.get("")
@needs("see-staff-pages")
def index() -> str:
    sets = queries.query_sets(db())
    return render_template("evaluation/index.html", sets=sets, criteria=CRITERIA)


@blueprint.route("/queries/new", methods=["GET", "POST"])
@needs("edit-queries")
def new_query() -> ResponseReturnValue:
    if request.method == "POST":
        return _submitted(0)
    if number := parse_id(request.args.get("like", "")):
        return _form(replace(queries.find_query(db(), number), id=0, revision=0, name=""))
    return _form(StoredQuery(query_set=request.args.get("set", "")))


@blueprint.route("/queries/<int:number>/edit", methods=["GET", "POST"])
@needs("edit-queries")
def edit_query(number: int) -> ResponseReturnValue:
    query = queries.find_query(db(), number)
    return _submitted(number) if request.method == "POST" else _form(query)


@blueprint.post("/queries/<int:number>/delete")
@needs("edit-queries")
def delete_query(number: int) -> ResponseReturnValue:
    name = queries.find_query(db(), number).name
    queries.delete_query(db(), signed_in(), number)
    flash(_("“%(name)s” was deleted.", name=name), "success")
    return redirect(url_for(".index"), 303)


def _submitted(number: int) -> ResponseReturnValue:
    form, groups = request.form, _typed()
    query = StoredQuery(
        name=" ".join(form.get("name", "").split()),
        query_set=" ".join(form.get("query_set", "").split()),
        description=form.get("description", "").strip(),
        alternatives=groups,
        id=number,
        revision=parse_id(form.get("revision", "")) or 0,
    )
    if step := form.get("step"):
        focus = _take_step(groups, step)
        return _form(query, focus=focus)
    # An alternative left blank would otherwise match every entry.
    filled = [kept for group in groups if (kept := [c for c in group if c.criterion or c.value])]
    query = replace(query, alternatives=filled)
    if errors := queries.validation_errors(db(), query):
        return _form(query, errors), 400
    try:
        number = queries.save_query(db(), signed_in(), query)
    except ConflictError as error:
        latest = queries.find_query(db(), number).revision
        return _form(replace(query, revision=latest), {"conditions": str(error)}), 409
    flash(_("“%(name)s” has been saved.", name=query.name), "success")
    return redirect(url_for(".query_page", number=number), 303)


def _typed() -> list[list[Condition]]:
    form, groups = request.form, dict[str, list[Condition]]()
    places = [found for name in form if (found := re.fullmatch(r"criterion-(\d+)-\d+", name))]
    if len(places) > MAX_ALTERNATIVES * MAX_CONDITIONS:
        raise BadInputError(_("The form holds more conditions than a query can have."))
    for found in places:
        place = found[0].removeprefix("criterion")
        value, negated = form.get(f"value{place}", "").strip(), form.get(f"is{place}") == "no"
        groups.setdefault(found[1], []).append(Condition(form[found[0]], value, negated))
    return list(groups.values())


def _take_step(groups: list[list[Condition]], step: str) -> str:
    """Adds or removes a row, and gives the place that the keyboard goes on from."""
    if step == "or" and len(groups) < MAX_ALTERNATIVES:
        groups.append([_BLANK])
        return f"{len(groups) - 1}-0"
    for a, group in enumerate(groups):
        if step == f"and-{a}" and len(group) < MAX_CONDITIONS:
            group.append(_BLANK)
            return f"{a}-{len(group) - 1}"
        for n in range(len(group)):
            if step == f"remove-{a}-{n}":
                del group[n]
                if not group:
                    del groups[a]
                return f"{a if group else max(a - 1, 0)}-{max(n - 1, 0)}"
    return ""


def _form(query: StoredQuery, errors: dict[str, str] | None = None, focus: str = "") -> str:
    offers = {
        name: choices(db(), each.table)[:_OFFERED] if each.table else list(each.offers)
        for name, each in CRITERIA.items()
    }
    offers["rank"] = sorted({venue.rank for venue in venues(db()).values() if venue.rank})
    offers["unit"] = [unit.name for unit in Units(db())]
    return render_template(
        "evaluation/form.html",
        query=query,
        groups=[group or [_BLANK] for group in query.alternatives or [()]],
        errors=errors or {},
        focus=focus,
        criteria=CRITERIA,
        offers=offers,
        sets=list(queries.query_sets(db())),
        most_alternatives=MAX_ALTERNATIVES,
        most_conditions=MAX_CONDITIONS,
    )
