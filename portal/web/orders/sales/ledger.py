"""Sales in a period, on a page or as a spreadsheet."""

import datetime as dt
import io
import tempfile
from pathlib import Path

from flask import Response, render_template, request, send_file
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.clock import today
from portal.core.errors import BadInputError
from portal.formats.spreadsheet import write_csv, write_xlsx
from portal.orders.ledger import GROUPINGS, TOTAL, postings, summarise
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.orders.sales.routes import blueprint

MAX_SHOWN = 500
YEARS = range(1971, 3000)


@blueprint.get("/report")
@needs("see-sales")
def report_page() -> ResponseReturnValue:
    values = _arguments()
    try:
        found = postings(db(), *_period())
        sales = summarise(found, GROUPINGS[_grouping()])
    except BadInputError as error:
        errors = {error.field: str(error)}
        return render_template("orders/sales/report.html", values=values, errors=errors), 400
    return render_template(
        "orders/sales/report.html",
        values=values,
        errors={},
        sales=sales,
        totals=summarise(found, TOTAL),
        most=MAX_SHOWN,
    )


@blueprint.get("/report.<any(csv, xlsx):suffix>")
@needs("see-sales")
def report_file(suffix: str) -> Response:
    (first, last), by = _period(), _grouping()
    sales = summarise(postings(db(), first, last), GROUPINGS[by])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"sales-by-{by}-{first}-to-{last}.{suffix}")
        if suffix == "csv":
            write_csv(path, sales.header, sales.rows)
        else:
            write_xlsx(path, sales.header, sales.rows, "Sales")
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)


def _arguments() -> dict[str, str]:
    usual = {"from": str(today().replace(day=1)), "to": str(today()), "by": "product"}
    return {name: request.args.get(name, "").strip() or value for name, value in usual.items()}


def _grouping() -> str:
    if (by := _arguments()["by"]) not in GROUPINGS:
        raise BadInputError(_("Group by one of: %(names)s.", names=", ".join(GROUPINGS)), "by")
    return by


def _period() -> tuple[dt.date, dt.date]:
    first, last = _day("from"), _day("to")
    if last < first:
        raise BadInputError(_("The period cannot end before it starts."), "to")
    return first, last


def _day(name: str) -> dt.date:
    try:
        if (day := dt.date.fromisoformat(_arguments()[name])).year in YEARS:
            return day
    except ValueError:
        pass
    raise BadInputError(_("Enter a date after 1970, such as %(day)s.", day=today()), name)
