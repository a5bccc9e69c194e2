"""The administrator's pages for sources, their runs and their reports."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError, ConflictError
from portal.exchange.harvesting import runs, sources
from portal.exchange.harvesting.models import SourceRow
from portal.exchange.harvesting.protocols import PROTOCOLS
from portal.exchange.harvesting.tasks import request_run
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches

pages = Blueprint("sources", __name__, url_prefix="/staff/catalogues")


@pages.get("")
@needs("manage-sources")
def list_sources() -> str:
    return render_template(
        "harvesting/list.html",
        sources=sources.all_sources(db()),
        latest=runs.latest_runs(db()),
        counts=sources.entry_counts(db()),
        protocols=PROTOCOLS,
    )


@pages.route("/new", methods=["GET", "POST"])
@needs("manage-sources")
def add_source() -> ResponseReturnValue:
    if request.method != "POST":
        return _form(None)
    try:
        source = sources.add_source(db(), _choices())
    except BadInputError as error:
        return _form(None, {error.field: str(error)}), 400
    return _to(source)


@pages.get("/<int:number>")
@needs("manage-sources")
def source_page(number: int) -> str:
    source = sources.find_source(db(), number)
    return render_template(
        "harvesting/source.html",
        source=source,
        protocol=PROTOCOLS[source.protocol],
        runs=runs.runs_of(db(), source, 30),
        count=sources.entry_counts(db()).get(number, 0),
        verdicts=runs.VERDICTS,
    )


@pages.route("/<int:number>/edit", methods=["GET", "POST"])
@needs("manage-sources")
@watches(form_states.harvest_source)
def edit_source(number: int) -> ResponseReturnValue:
    source = sources.find_source(db(), number)
    if request.method != "POST":
        return _form(source)
    try:
        runs.lock_source(db(), source)
        sources.change_source(db(), source, _choices())
    except BadInputError as error:
        return _form(source, {error.field: str(error)}), 400
    except ConflictError as error:
        return _form(source, {"name": str(error)}), 409
    flash(_("Your changes have been saved."), "success")
    return _to(source)


@pages.post("/<int:number>/remove")
@needs("manage-sources")
@watches(form_states.harvest_source)
def remove_source(number: int) -> ResponseReturnValue:
    from portal.exchange.harvesting.withdrawals import withdraw_all

    source = sources.find_source(db(), number)
    runs.lock_source(db(), source)
    runs.close_open_runs(db(), source, "The catalogue was taken off the list.")
    source.removed = True
    count = withdraw_all(db(), source, signed_in().name) if "withdraw" in request.form else 0
    said = _(
        "%(name)s was removed from the list. Entries withdrawn: %(count)s.",
        name=source.name,
        count=count,
    )
    flash(said, "success")
    return redirect(url_for(".list_sources"), 303)


@pages.post("/<int:number>/runs")
@needs("manage-sources")
def start_run(number: int) -> ResponseReturnValue:
    source, how = sources.find_source(db(), number), request.form.get("how")
    try:
        run = request_run(
            db(), source, signed_in().name, full=how == "full", accept_drop=how == "accept-drop"
        )
    except ConflictError as error:
        flash(str(error), "warning")
        return _to(source)
    return redirect(url_for(".run_page", number=number, run=run.id), 303)


@pages.get("/<int:number>/runs/<int:run>")
@needs("manage-sources")
def run_page(number: int, run: int) -> str:
    source = sources.find_source(db(), number)
    return render_template(
        "harvesting/run.html",
        source=source,
        run=runs.find_run(db(), source, run),
        verdicts=runs.VERDICTS,
        notes_kept=runs.NOTES_KEPT,
    )


@pages.post("/<int:number>/runs/<int:run>/stop")
@needs("manage-sources")
def stop_run(number: int, run: int) -> ResponseReturnValue:
    found = runs.find_run(db(), sources.find_source(db(), number), run)
    runs.end_run(db(), found.id, "stopped", runs.INTERRUPTED)
    return redirect(url_for(".run_page", number=number, run=run), 303)


def _choices() -> sources.SourceOptions:
    form = request.form
    return sources.SourceOptions(
        name=form.get("name", ""),
        protocol=form.get("protocol", ""),
        url=form.get("url", ""),
        oai_set=form.get("oai_set", ""),
        every=form.get("every", 0, type=int),
        publish="publish" in form,
        searched="searched" in form,
    )


def _form(source: SourceRow | None, errors: dict[str, str] | None = None) -> str:
    return render_template(
        "harvesting/form.html", source=source, errors=errors or {}, protocols=PROTOCOLS
    )


def _to(source: SourceRow) -> ResponseReturnValue:
    return redirect(url_for(".source_page", number=source.id), 303)
