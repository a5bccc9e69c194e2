"""Pages for a whole authority table: its values, missing values and CSV file."""

from collections.abc import Iterator

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.catalog.authorities import csv_files, lookup, usage, values
from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.authorities.tables import TABLES, Table, table_named
from portal.catalog.index.labels import key_of
from portal.core.db.row_lookup import parse_id
from portal.web.common.paging import paged
from portal.web.common.table_files import flash_loaded, load_upload, send_table
from portal.web.context import db
from portal.web.middleware.auth import may, needs

PAGE = 100
MAX_FAULTS = 50

blueprint = Blueprint("authorities", __name__)


@blueprint.context_processor
def _helpers() -> dict[str, object]:
    return {
        "tables": TABLES,
        "details_of": values.details_of,
        "detail_of": values.detail_of,
        "details_in_words": _details_in_words,
    }


def _details_in_words(table: Table, value: AuthorityRow) -> Iterator[str]:
    for detail in values.details_of(table, may):
        if isinstance(said := value.details.get(detail.name), str):
            if detail.options:
                said = ", ".join(_(detail.options.get(each, each)) for each in said.split(", "))
            yield f"{_(detail.label)}: {said}" if detail.options or detail.right else said


@blueprint.get("/staff/tables")
@needs("see-staff-pages")
def index() -> str:
    return render_template("authorities/index.html", sizes=lookup.sizes(db()))


@blueprint.get("/staff/tables/<name>")
@needs("see-staff-pages")
def table_page(name: str) -> str:
    table = table_named(name)
    rows, used = lookup.values_of(db(), table, former=True), usage.uses(db(), table)
    counts = dict.fromkeys((row.id for row in rows), 0)
    unfinished = set()
    for row in rows:
        if use := used.get((row.parent, row.key)):
            counts[row.successor or row.id] += use.entries
            unfinished.add(row.successor)
    parents, wanted = parents_of(table), key_of(request.args.get("find", ""))
    lacking = usage.unlisted_values(db(), table, used)
    is_lacking = request.args.get("show") == "lacking"
    kept = sorted((r for r in rows if not r.successor), key=lambda r: parents.get(r.parent, ""))
    found = (
        [use for use in lacking if wanted in key_of(use.name)]
        if is_lacking
        else [row for row in kept if wanted in row.key or wanted == key_of(row.code)]
    )
    page, pages = paged(len(found), PAGE)
    return render_template(
        "authorities/table.html",
        table=table,
        is_lacking=is_lacking,
        shown=found[(page - 1) * PAGE : page * PAGE],
        size=len(kept),
        lacking=len(lacking),
        counts=counts,
        unfinished=unfinished,
        parents=parents,
        page=page,
        pages=pages,
    )


@blueprint.post("/staff/tables/<name>/adopt")
@needs("edit-authorities")
def adopt(name: str) -> ResponseReturnValue:
    """All that the table lacks, or those whose keys are ticked."""
    table = table_named(name)
    lacking = usage.unlisted_values(db(), table, usage.uses(db(), table))
    if "all" not in request.form:
        ticked = {
            (parse_id(parent), key_of(text))
            for parent, _mark, text in (v.partition(":") for v in request.form.getlist("value"))
        }
        lacking = [use for use in lacking if (use.parent, key_of(use.name)) in ticked]
    count = values.adopt(db(), table, lacking)
    if count:
        flash(ngettext("%(num)d value was added.", "%(num)d values were added.", count), "success")
    if count < len(lacking):
        flash(_("Some are too long for a name. Merge those into other values."), "warning")
    if not lacking:
        flash(_("Tick the values to add."), "warning")
    show = None if "all" in request.form and count == len(lacking) else "lacking"
    return redirect(url_for(".table_page", name=table.name, show=show), 303)


@blueprint.get("/staff/tables/<name>/values.csv")
@needs("see-staff-pages")
def download(name: str) -> Response:
    table = table_named(name)
    return send_table(table.name, lambda path: csv_files.write_table(db(), table, path, may))


@blueprint.route("/staff/tables/<name>/load", methods=["GET", "POST"])
@needs("edit-authorities")
def load(name: str) -> ResponseReturnValue:
    table = table_named(name)
    loaded = load_upload(lambda source: csv_files.load_table(db(), table, source))
    if loaded is None or loaded.faults:
        page = render_template(
            "authorities/load.html",
            table=table,
            header=csv_files.header_of(table),
            faults=loaded.faults if loaded else [],
            most=MAX_FAULTS,
        )
        return page, 400 if loaded else 200
    flash_loaded(loaded)
    return redirect(url_for(".table_page", name=table.name), 303)


def parents_of(table: Table) -> dict[int | None, str]:
    rows = lookup.values_of(db(), TABLES[table.parent]) if table.parent else []
    return {row.id: row.name for row in rows}
