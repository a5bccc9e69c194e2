"""A search's filters in words."""

from collections.abc import Mapping

from phrases import gettext as _
from portal.catalog.people.persons import resolve_persons
from portal.catalog.people.units import Units
from portal.search.parameters import DAY_SPANS
from portal.web.common import template_filters
from portal.web.context import db, grids
from spatial.rectangle import Rectangle


def filter_label(name: str, value: str, others: Mapping[str, str]) -> str:
    """For a value as `parameters_of` writes it. Empty for what is not a filter of its own."""
    match name:
        case "sheet" if sheet := grids().get(value):
            return grids().label(sheet)
        case "bbox":
            return template_filters.bounds(Rectangle.parse(value))
        case "point":
            x, y = map(float, value.split(","))
            point = f"{template_filters.longitude(x)}, {template_filters.latitude(y)}"
            distance = float(others.get("distance", 0))
            around = _(
                "%(km)s km around %(point)s", km=template_filters.number(distance), point=point
            )
            return str(around) if distance else point
        case "polygon":
            return str(_("Drawn shape"))
        case "match":
            return str(_("By bounding rectangle"))
        case "located":
            return str(_("With a footprint") if value == "yes" else _("Without a footprint"))
        case "q":
            return f"“{value}”"
        case "year":
            value = _span(value.split("-"))
        case name if name in DAY_SPANS:
            value = _span(value.split("/"))
        case "scale":
            value = _span([end and template_filters.scale(int(end)) for end in value.split("-")])
        case "validated":
            return str(_("Validated") if value == "yes" else _("Not validated"))
        case "person":
            value = next((person.name for person in resolve_persons(db(), value)), value)
        case "unit":
            value = next((unit.name for unit in Units(db()).meant(value)), value)
        case "author":
            value = value.strip('"')
    heading = {
        "title": _("Title"),
        "author": _("Author"),
        "person": _("Person"),
        "unit": _("Unit"),
        "theme": _("Theme"),
        "type": _("Type"),
        "subtype": _("Subtype"),
        "flag": _("Category"),
        "project": _("Project"),
        "source": _("Source"),
        "scale": _("Scale"),
        "year": _("Year"),
        "released": _("Released"),
        "period": _("Data covers"),
        "entered": _("Entered"),
        "entered_by": _("Entered by"),
        "updated": _("Updated"),
        "updated_by": _("Updated by"),
        "catno": _("Catalogue number"),
        "status": _("Status"),
    }.get(name)
    return f"{heading}: {value}" if heading else ""


def _span(ends: list[str]) -> str:
    if not ends[0]:
        return str(_("up to %(last)s", last=ends[-1]))
    return " – ".join(ends) if ends[-1] else str(_("from %(first)s", first=ends[0]))
