"""The summary of the products that were released lately. It shows what the public sees."""

import datetime as dt

from reportlab.platypus import Flowable
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped, ngettext
from portal.catalog import notation
from portal.catalog.viewer import PUBLIC
from portal.core.clock import today
from portal.core.errors import BadInputError
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.reports.pdf import layout, record_text
from portal.reports.pdf.fonts import format_value, truncate
from portal.reports.pdf.limits import MAX_LATEST, PERIODS
from portal.search.query import Query, Span
from portal.search.service import count, search


def latest_products(db: Session, period: str, options: WriteOptions) -> bytes:
    if period not in PERIODS:
        raise BadInputError(
            _("The period is one of: %(choices)s.", choices=", ".join(PERIODS)), "period"
        )
    first, last = today() - dt.timedelta(days=PERIODS[period]), today()
    query = Query(flags=("product",), released=Span(first, last), sort="released")
    if count(db, query, PUBLIC, up_to=MAX_LATEST + 1) > MAX_LATEST:
        raise BadInputError(
            _(
                "More than %(most)s products were released in that time. Choose a shorter "
                "period, or export a search as a table.",
                most=grouped(MAX_LATEST),
            ),
            "period",
        )
    entries, title = search(db, query, PUBLIC, limit=MAX_LATEST).entries, _("Latest products")
    found = ngettext("%(num)d product", "%(num)d products", len(entries))
    span = _(
        "Released from %(first)s to %(last)s", first=notation.day(first), last=notation.day(last)
    )
    story: list[Flowable] = [
        layout.text(title, layout.TITLE),
        layout.text(record_text.joined(found, span), layout.LEAD),
        *layout.missing_glyph_note(text for entry in entries for text in _about(entry)),
        layout.gap(10),
    ]
    if entries:
        header = [
            layout.text(each, layout.SMALL) for each in (_("No."), _("Product"), _("Released"))
        ]
        header += [layout.text(each, layout.SMALL_FIGURE) for each in (_("Price"), _("Tax"))]
        story.append(layout.table(header, map(_row, entries), (46, 270, 88, 52, 42)))
    return layout.document(story, title=title, issuer=options.site_name)


def _about(entry: Entry) -> tuple[str, str]:
    record = entry.record
    details = record_text.joined(
        truncate(record_text.authors(record.authors), 160),
        record.year,
        record_text.kind(record),
        notation.scale(record.scale),
        record.medium,
        record.available is False and _("Not available"),
    )
    return truncate(record.title, 600), truncate(details, 500)


def _row(entry: Entry) -> list[object]:
    record, (title, details) = entry.record, _about(entry)
    return [
        layout.text(str(entry.catno)),
        [layout.text(title, layout.STRONG), layout.text(details, layout.SMALL)],
        layout.text(format_value(record.released or entry.first_published)),
        layout.text(_("Free") if record.price == 0 else format_value(record.price), layout.FIGURE),
        layout.text(format_value(record.tax or None), layout.FIGURE),
    ]
