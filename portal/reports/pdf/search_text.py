"""A search in words, as a PDF states it under its title."""

from decimal import Decimal

from phrases import gettext as _
from phrases import grouped
from portal.catalog import notation
from portal.formats.writing import WriteOptions
from portal.reports.pdf.fonts import truncate
from portal.reports.pdf.record_text import joined
from portal.search.parameters import query_parameters
from portal.search.query import Query

_WORDED = ("sheet", "bbox", "q", "mode", "polygon", "shape", "place", "distance")


def describe_query(query: Query, options: WriteOptions) -> str:
    said = [options.grids.label(sheet) for sheet in query.sheets[:10]]
    said += [notation.bounds(query.bbox), _("Drawn shape") if query.polygon else ""]
    # Never a shape's key: a PDF may go to people who are not meant to have the link.
    said += [query.shape.name or _("Drawn shape")] if query.shape else []
    said += [query.place.name if query.distance else query.place.label] if query.place else []
    said.append(query.text and f"“{query.text}”")
    said += [
        f"{name.capitalize()}: {truncate(value, 80)}"
        for name, value in query_parameters(query)
        if name not in _WORDED
    ]
    if kilometres := query.circle.kilometres if query.circle else query.distance:
        said.append(_("Within %(km)s km", km=grouped(Decimal(f"{kilometres:g}"))))
    return truncate(joined(*said), 500) or str(_("The whole catalogue"))
