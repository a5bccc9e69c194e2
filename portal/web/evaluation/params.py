"""An evaluation's units, years and way of counting, as URL parameters."""

from typing import cast, get_args

from flask import request

from phrases import gettext as _
from portal.catalog.people.units import Unit, Units
from portal.core.clock import today
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError
from portal.reports.evaluation.figures import Measure, Parameters

_YEARS = 5


def measure_labels() -> dict[Measure, str]:
    return {
        "count": _("Number of entries"),
        "pages": _("Pages"),
        "weight": _("Weight of the medium"),
        "pages-weight": _("Pages times weight"),
    }


def default_years() -> dict[str, int]:
    return {"first": today().year - _YEARS + 1, "last": today().year}


def requested_parameters(units: Units) -> Parameters:
    given = request.args
    measure, counting = given.get("measure") or "count", given.get("counting") or "whole"
    if measure not in get_args(Measure):
        raise BadInputError(_("Choose what to add up."), "measure")
    if counting not in ("whole", "fractional"):
        raise BadInputError(_("Choose whole or fractional counting."), "counting")
    chosen = {requested_unit(units, text) for text in set(given.getlist("unit"))}
    return Parameters(
        first=requested_year("first") or default_years()["first"],
        last=requested_year("last") or default_years()["last"],
        units=tuple(unit for unit in units if unit in chosen),
        measure=cast(Measure, measure),
        fractional=counting == "fractional",
        with_drafts=given.get("drafts") == "yes",
    )


def requested_unit(units: Units, text: str) -> Unit:
    if unit := units.get(parse_id(text)):
        return unit
    raise BadInputError(_("There is no unit “%(name)s”.", name=text[:40]), "unit")


def requested_year(name: str) -> int | None:
    if not (text := request.args.get(name, "").strip()):
        return None
    if len(text) != 4 or not (year := parse_id(text)):
        raise BadInputError(_("Enter the year with four digits."), name)
    return year


def parameters_of(terms: Parameters) -> list[tuple[str, str]]:
    return [
        *(("unit", str(unit.id)) for unit in terms.units),
        ("first", str(terms.first)),
        ("last", str(terms.last)),
        ("measure", terms.measure),
        ("counting", "fractional" if terms.fractional else "whole"),
        *([("drafts", "yes")] if terms.with_drafts else []),
    ]
