"""The figures of one query or of a set, and the entries behind each."""

import math
from collections.abc import Sequence
from typing import Any

from flask import render_template, request
from flask.typing import ResponseReturnValue
from flask_babel import format_decimal

from phrases import gettext as _
from portal.catalog.people.units import Units
from portal.core.errors import BadInputError
from portal.reports.evaluation.criteria import CRITERIA
from portal.reports.evaluation.figures import PAGED, WEIGHTED, Parameters, evaluate
from portal.reports.evaluation.queries import StoredQuery, find_query, find_set
from portal.web.common.paging import requested_page
from portal.web.context import db
from portal.web.evaluation import csv_files, params
from portal.web.evaluation.queries import blueprint
from portal.web.middleware.auth import may, needs, signed_in

PAGE_SIZE = 100


@blueprint.get("/queries/<int:number>")
@needs("see-staff-pages")
def query_page(number: int) -> ResponseReturnValue:
    return _figures("evaluation/query.html", [find_query(db(), number)])


@blueprint.get("/set")
@needs("run-in-bulk")
def set_page() -> ResponseReturnValue:
    return _figures("evaluation/set.html", find_set(db(), request.args.get("name", "")))


@blueprint.get("/queries/<int:number>/entries")
@needs("see-staff-pages")
def entries_page(number: int) -> ResponseReturnValue:
    """Behind the one figure of all the units and years that the address names."""
    query, terms = find_query(db(), number), params.requested_parameters(Units(db()))
    [outcome] = evaluate(db(), signed_in(), [query], terms)
    figure = outcome.lines[-1].total
    figure.contributions.sort(key=lambda c: (c.amount is not None, -(c.amount or 0)))
    if request.args.get("format") == "csv":
        return csv_files.contributions_file(figure, terms)
    page = requested_page()
    return render_template(
        "evaluation/entries.html",
        query=query,
        figure=figure,
        shown=figure.contributions[(page - 1) * PAGE_SIZE : page * PAGE_SIZE],
        page=page,
        pages=math.ceil(len(figure.contributions) / PAGE_SIZE),
        **_about(terms),
    )


@blueprint.app_template_filter("amount")
def amount(value: float) -> str:
    return str(format_decimal(value, "#,##0.##"))


def _figures(template: str, queries: Sequence[StoredQuery]) -> ResponseReturnValue:
    units, is_file = Units(db()), request.args.get("format") == "csv"
    shown: dict[str, Any] = {"errors": {}, "outcomes": []}
    try:
        if is_file or "first" in request.args:
            terms = params.requested_parameters(units)
            outcomes = evaluate(db(), signed_in(), queries, terms)
            if is_file:
                return csv_files.figures_file(outcomes, terms)
            shown |= _about(terms) | {"outcomes": outcomes}
    except BadInputError as error:
        shown["errors"] = {error.field: str(error)}
    labels = params.measure_labels().items()
    page = render_template(
        template,
        query=queries[0],
        queries=queries,
        criteria=CRITERIA,
        units=units,
        years=params.default_years(),
        measures={key: text for key, text in labels if key not in WEIGHTED or may("see-weights")},
        **shown,
    )
    return page, 400 if shown["errors"] else 200


def _about(terms: Parameters) -> dict[str, Any]:
    counting = _("fractional counting") if terms.fractional else _("whole counting")
    span = "–".join(map(str, dict.fromkeys((terms.first, terms.last))))
    said = [params.measure_labels()[terms.measure], counting, span]
    return {
        "terms": terms,
        "parameters": params.parameters_of(terms),
        "caption": ", ".join([*said, *([_("drafts included")] if terms.with_drafts else [])]),
        "is_paged": terms.measure in PAGED,
        "is_weighted": terms.measure in WEIGHTED,
    }
