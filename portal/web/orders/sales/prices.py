"""The price list: price, tax and availability of many products on one form."""

import re
from dataclasses import replace

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.text.cleaning import line
from portal.curation.editing.history import revision_of
from portal.curation.editing.service import edit
from portal.formats.record import FIELDS, Record
from portal.formats.values import parse_value
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import count, search
from portal.web.common.paging import paged
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.orders.sales.routes import PAGE_SIZE, blueprint

_ROW = re.compile(r"revision-([0-9]{1,9})")


@blueprint.get("/prices")
@needs("set-price")
def prices_page() -> str:
    words = line(request.args.get("q", ""))[:200]
    query = Query(flags=("product",), text=words, sort="fit" if words else "catno")
    if re.fullmatch(r"[0-9]{1,9}", words):
        numbered = replace(query, text="", catnos=(int(words),))
        query = numbered if count(db(), numbered, STAFF) else query
    page, pages = paged(count(db(), query, STAFF), PAGE_SIZE)
    found = search(db(), query, STAFF, offset=(page - 1) * PAGE_SIZE, limit=PAGE_SIZE)
    return render_template(
        "orders/sales/prices.html", entries=found.entries, errors={}, page=page, pages=pages
    )


@blueprint.post("/prices")
@needs("set-price")
def save_prices() -> ResponseReturnValue:
    """All of the changes, or none."""
    catnos = [int(row[1]) for row in map(_ROW.fullmatch, request.form) if row][:PAGE_SIZE]
    errors: dict[str, str] = {}
    changes = {catno: _changed(catno, errors) for catno in sorted(catnos)}
    clashes: list[int] = []
    saved = 0
    for catno, record in changes.items():
        if record is None or errors.keys() - {f"price-{each}" for each in clashes}:
            continue
        try:
            saved += bool(edit(db(), signed_in(), catno, record, _revision(catno)).fields)
        except (BadInputError, ConflictError) as error:
            errors[f"price-{catno}"] = str(error)
            clashes.append(catno)
    if errors:
        db().rollback()
        entries = get_entries(db(), catnos, STAFF)
        said = {"entries": entries, "errors": errors, "clashes": clashes, "page": 1, "pages": 1}
        return render_template("orders/sales/prices.html", **said), 400
    done = ngettext("%(num)d product is changed.", "%(num)d products are changed.", saved)
    flash(done if saved else _("Nothing was changed."), "success" if saved else "info")
    where = url_for(".prices_page", q=request.args.get("q"), page=request.args.get("page"))
    return redirect(where, 303)


def _revision(catno: int) -> int:
    return request.form.get(f"revision-{catno}", 0, int)


def _changed(catno: int, errors: dict[str, str]) -> Record | None:
    try:
        before = revision_of(db(), catno, _revision(catno)).record
    except NotFoundError as error:
        errors[f"price-{catno}"] = str(error)
        return None
    record = replace(before)
    for name in ("price", "tax"):
        try:
            setattr(
                record, name, parse_value(FIELDS[name], request.form.get(f"{name}-{catno}", ""))
            )
        except BadInputError as error:
            errors[f"{name}-{catno}"] = str(error)
    # A product of which nobody has said either counts as available.
    if (is_available := f"available-{catno}" in request.form) != (before.available is not False):
        record.available = is_available
    return None if record == before else record
