"""An order as a PDF: its confirmation, its invoice and its packing slip."""

from typing import Any

from flask_babel import gettext as _
from reportlab.lib.enums import TA_RIGHT
from reportlab.platypus import Flowable, KeepTogether, Table

from config import settings
from portal.catalog.notation import day
from portal.errors import NotFoundError
from portal.orders import wording
from portal.orders.money import money
from portal.orders.states import UNDONE, UNPAID, state_labels
from portal.orders.terms import Terms, method_labels
from portal.reports import pages
from portal.reports.lettering import BOLD, shortened
from portal.store.models.orders import LineRow, OrderRow

_ADDRESS, _PARCEL = pages.style(9.5), pages.style(13)
_HEADING = pages.style(9, BOLD, pages.PRIMARY, spaceBefore=20, spaceAfter=4, keepWithNext=1)
_TOTAL, _TOTAL_FIGURE = pages.style(11, BOLD), pages.style(11, BOLD, alignment=TA_RIGHT)


def file_name(order: OrderRow, paper: str) -> str:
    return f"{paper}-{wording.invoice_number(order) if paper == 'invoice' else order.reference}.pdf"


def printed(order: OrderRow, terms: Terms, paper: str) -> bytes:
    """`paper` is confirmation, invoice or packing-slip."""
    if paper == "invoice" and order.invoice is None:
        raise NotFoundError(_("No invoice has been issued for this order."))
    is_slip, is_invoice = paper == "packing-slip", paper == "invoice"
    title = {
        "confirmation": _("Order %(reference)s", reference=order.reference),
        "invoice": _("Invoice %(number)s", number=wording.invoice_number(order)),
        "packing-slip": _("Packing slip %(reference)s", reference=order.reference),
    }[paper]
    issuer, customer = settings().site_name, order.customer
    seller = (order.seller if is_invoice else terms.seller) or issuer
    story: list[Flowable] = [
        pages.text(title, pages.TITLE),
        pages.gap(12),
        _parties(order, f"{seller}\n{terms.contact}", is_slip),
        pages.gap(18),
        *pages.facts(_facts(order, paper)),
        pages.gap(12),
        *([_contents(order)] if is_slip else [_charges(order), pages.gap(6), _sums(order)]),
    ]
    paying = f"{wording.how_to_pay(order, terms)}\n{wording.payment_link(order, terms)}".strip()
    if paying and not is_slip:
        story += [pages.text(_("How to pay"), _HEADING), *pages.prose(paying)]
    if customer and customer.comments and not is_invoice:
        story += [pages.text(_("Comments"), _HEADING), *pages.prose(customer.comments)]
    texts = [line.title for line in order.lines] + [customer.label if customer else ""]
    story += pages.note_on_missing(texts)
    return pages.document(story, title=title, issuer=issuer, mark=_mark(order, is_invoice))


def _mark(order: OrderRow, is_invoice: bool) -> str:
    if order.state in UNDONE:
        return state_labels()[order.state]
    return str(_("Paid")) if is_invoice and order.state not in UNPAID else ""


def _parties(order: OrderRow, seller: str, is_slip: bool) -> Table:
    label = order.customer.label if order.customer else _("The customer's details were erased.")
    to = [
        pages.text(_("Deliver to"), pages.SMALL),
        pages.text(label, _PARCEL if is_slip else _ADDRESS),
    ]
    sender = [pages.text(_("From"), pages.SMALL), pages.text(seller.strip(), _ADDRESS)]
    return pages.columns([to, "", sender], [pages.WIDTH * share for share in (0.54, 0.04, 0.42)])


def _facts(order: OrderRow, paper: str) -> list[tuple[str, str]]:
    facts = [(_("Order reference"), order.reference), (_("Ordered"), day(order.placed_at))]
    customer = order.customer
    if paper == "packing-slip":
        telephone = customer.telephone if customer else ""
        return [*facts, (_("Postage"), order.destination), (_("Telephone"), telephone)]
    if paper == "invoice" and order.invoiced_at:
        facts.insert(0, (_("Invoice date"), day(order.invoiced_at)))
    facts += [(_("Payment"), method_labels()[order.method]), (_("Currency"), order.currency)]
    if customer:
        facts += [(_("Account"), customer.account), (_("Tax exemption"), customer.exemption)]
    return facts


def _product(line: LineRow) -> list[Flowable]:
    medium = [pages.text(shortened(line.medium, 200), pages.SMALL)] if line.medium else []
    return [pages.text(shortened(line.title, 600), pages.STRONG), *medium]


def _header(*figures: str) -> list[Flowable]:
    words = [pages.text(each, pages.SMALL) for each in (_("No."), _("Product"))]
    return [*words, *(pages.text(each, pages.SMALL_FIGURE) for each in figures)]


def _charges(order: OrderRow) -> Table:
    def row(line: LineRow) -> list[Any]:
        amounts = [money(each, order.currency) for each in (line.price, line.tax, line.amount)]
        figures = (pages.text(each, pages.FIGURE) for each in (str(line.quantity), *amounts))
        return [pages.text(str(line.catno)), _product(line), *figures]

    tax = _("%(tax)s each", tax=order.tax_name)
    header = _header(_("Quantity"), _("Price each"), tax, _("Amount"))
    return pages.table(header, map(row, order.lines), (46, 205, 44, 66, 60, 74))


def _contents(order: OrderRow) -> Table:
    rows = (
        [
            pages.text(str(line.catno)),
            _product(line),
            pages.text(str(line.quantity), _TOTAL_FIGURE),
            pages.text("☐", _TOTAL_FIGURE),
        ]
        for line in order.lines
    )
    return pages.table(_header(_("Quantity"), _("Packed")), rows, (46, 345, 52, 52))


def _sums(order: OrderRow) -> Flowable:
    *parts, (label, total) = wording.sums(order)
    rows = [[pages.text(name), pages.text(amount, pages.FIGURE)] for name, amount in parts]
    rows.append([pages.text(label, _TOTAL), pages.text(total, _TOTAL_FIGURE)])
    looks: list[Any] = [
        pages.cell_font(),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, -1), (-1, -1), 6),
        ("BOTTOMPADDING", (0, -2), (-1, -2), 6),
        ("LINEABOVE", (0, -1), (-1, -1), 0.8, pages.BRAND),
    ]
    return KeepTogether([Table(rows, [140, 100], style=looks, hAlign="RIGHT")])
