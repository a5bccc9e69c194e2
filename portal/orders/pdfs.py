"""An order as a PDF: its confirmation, invoice, credit notes and packing slips."""

from typing import Any

from reportlab.lib.enums import TA_RIGHT
from reportlab.platypus import Flowable, KeepTogether, Table

from config import settings
from phrases import gettext as _
from portal.catalog.notation import day
from portal.core.errors import NotFoundError
from portal.orders import labels, parts
from portal.orders.models import LineRow, OrderEventRow, OrderRow
from portal.orders.money import money
from portal.orders.states import UNDONE, UNPAID, state_labels
from portal.orders.terms import Terms, method_labels
from portal.reports.pdf import layout
from portal.reports.pdf.fonts import BOLD, truncate

_ADDRESS, _PARCEL = layout.style(9.5), layout.style(13)
_HEADING = layout.style(9, BOLD, layout.PRIMARY, spaceBefore=20, spaceAfter=4, keepWithNext=1)
_TOTAL, _TOTAL_FIGURE = layout.style(11, BOLD), layout.style(11, BOLD, alignment=TA_RIGHT)


def event_of(order: OrderRow, paper: str, number: int | None) -> OrderEventRow | None:
    """Find the credit or parcel, counted from 1, that a PDF is about; None for the whole order."""
    if paper != "credit-note" and (paper != "packing-slip" or number is None):
        return None
    steps = parts.credit_notes(order) if paper == "credit-note" else parts.parcels(order)
    if not (number and 0 < number <= len(steps)):
        raise NotFoundError(_("This order has no such credit note or parcel."))
    return steps[number - 1]


def file_name(order: OrderRow, paper: str, step: OrderEventRow | None = None) -> str:
    if step and paper == "credit-note":
        return f"{paper}-{labels.credit_number(order, step)}.pdf"
    return f"{paper}-{labels.invoice_number(order) if paper == 'invoice' else order.reference}.pdf"


def render_pdf(
    order: OrderRow, terms: Terms, paper: str, step: OrderEventRow | None = None
) -> bytes:
    """Render a confirmation, invoice, packing-slip, or the credit-note of a `step`."""
    if paper == "invoice" and order.invoice is None:
        raise NotFoundError(_("No invoice has been issued for this order."))
    is_slip, is_credit = paper == "packing-slip", paper == "credit-note"
    is_invoice = paper == "invoice" or is_credit
    shown = parts.of_event(order, step) if step else _to_pack(order) if is_slip else order
    credit = labels.credit_number(order, step) if step and is_credit else ""
    title = {
        "confirmation": _("Order %(reference)s", reference=order.reference),
        "invoice": _("Invoice %(number)s", number=labels.invoice_number(order)),
        "credit-note": _("Credit note %(number)s", number=credit),
        "packing-slip": _("Packing slip %(reference)s", reference=order.reference),
    }[paper]
    issuer, customer = settings().site_name, order.customer
    seller = (order.seller if is_invoice else terms.seller) or issuer
    story: list[Flowable] = [
        layout.text(title, layout.TITLE),
        layout.gap(12),
        _parties(order, f"{seller}\n{terms.contact}", is_slip),
        layout.gap(18),
        *layout.labelled_values(_facts(order, paper, step)),
        layout.gap(12),
        *(
            [_contents(shown)]
            if is_slip
            else [_charges(shown), layout.gap(6), _sums(labels.sums(shown))]
        ),
    ]
    if paper == "invoice" and (credited := labels.credit_sums(order)):
        story += [layout.gap(6), _sums(credited)]
    paying = f"{labels.how_to_pay(order, terms)}\n{labels.payment_link(order, terms)}".strip()
    if paying and not (is_slip or is_credit):
        story += [layout.text(_("How to pay"), _HEADING), *layout.prose(paying)]
    if customer and customer.comments and not is_invoice:
        story += [layout.text(_("Comments"), _HEADING), *layout.prose(customer.comments)]
    texts = [line.title for line in order.lines] + [customer.label if customer else ""]
    story += layout.missing_glyph_note(texts)
    return layout.document(story, title=title, issuer=issuer, mark=_mark(order, paper == "invoice"))


def _to_pack(order: OrderRow) -> OrderRow:
    """What has yet to go out, or else all that went."""
    sent = [sum(each) for each in zip(*(p.copies for p in parts.parcels(order)), strict=True)]
    copies = unsent if any(unsent := parts.unsent(order)) else sent
    return parts.portion(order, copies) if copies else order


def _mark(order: OrderRow, is_invoice: bool) -> str:
    if order.state in UNDONE:
        return state_labels()[order.state]
    return str(_("Paid")) if is_invoice and order.state not in UNPAID else ""


def _parties(order: OrderRow, seller: str, is_slip: bool) -> Table:
    label = order.customer.label if order.customer else _("The customer's details were erased.")
    to = [
        layout.text(_("Deliver to"), layout.SMALL),
        layout.text(label, _PARCEL if is_slip else _ADDRESS),
    ]
    sender = [layout.text(_("From"), layout.SMALL), layout.text(seller.strip(), _ADDRESS)]
    return layout.columns([to, "", sender], [layout.WIDTH * share for share in (0.54, 0.04, 0.42)])


def _facts(order: OrderRow, paper: str, step: OrderEventRow | None) -> list[tuple[str, str]]:
    facts = [(_("Order reference"), order.reference), (_("Ordered"), day(order.placed_at))]
    customer = order.customer
    if paper == "packing-slip":
        telephone = customer.telephone if customer else ""
        return [*facts, (_("Postage"), order.destination), (_("Telephone"), telephone)]
    if paper == "invoice" and order.invoiced_at:
        facts.insert(0, (_("Invoice date"), day(order.invoiced_at)))
    if step:
        facts[:0] = [(_("Date"), day(step.at)), (_("Invoice"), labels.invoice_number(order))]
    facts += [(_("Payment"), method_labels()[order.method]), (_("Currency"), order.currency)]
    if customer:
        facts += [(_("Account"), customer.account), (_("Tax exemption"), customer.exemption)]
    return facts


def _product(line: LineRow) -> list[Flowable]:
    medium = [layout.text(truncate(line.medium, 200), layout.SMALL)] if line.medium else []
    return [layout.text(truncate(line.title, 600), layout.STRONG), *medium]


def _header(*figures: str) -> list[Flowable]:
    words = [layout.text(each, layout.SMALL) for each in (_("No."), _("Product"))]
    return [*words, *(layout.text(each, layout.SMALL_FIGURE) for each in figures)]


def _charges(order: OrderRow) -> Table:
    def row(line: LineRow) -> list[Any]:
        amounts = [money(each, order.currency) for each in (line.price, line.tax, line.amount)]
        figures = (layout.text(each, layout.FIGURE) for each in (str(line.quantity), *amounts))
        return [layout.text(str(line.catno)), _product(line), *figures]

    tax = _("%(tax)s each", tax=labels.tax_name(order))
    header = _header(_("Quantity"), _("Price each"), tax, _("Amount"))
    return layout.table(header, map(row, order.lines), (46, 205, 44, 66, 60, 74))


def _contents(order: OrderRow) -> Table:
    rows = (
        [
            layout.text(str(line.catno)),
            _product(line),
            layout.text(str(line.quantity), _TOTAL_FIGURE),
            layout.text("☐", _TOTAL_FIGURE),
        ]
        for line in order.lines
    )
    return layout.table(_header(_("Quantity"), _("Packed")), rows, (46, 345, 52, 52))


def _sums(amounts: list[tuple[str, str]]) -> Flowable:
    *parts, (label, total) = amounts
    rows = [[layout.text(name), layout.text(amount, layout.FIGURE)] for name, amount in parts]
    rows.append([layout.text(label, _TOTAL), layout.text(total, _TOTAL_FIGURE)])
    looks: list[Any] = [
        layout.cell_font(),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, -1), (-1, -1), 6),
        ("BOTTOMPADDING", (0, -2), (-1, -2), 6),
        ("LINEABOVE", (0, -1), (-1, -1), 0.8, layout.BRAND),
    ]
    return KeepTogether([Table(rows, [140, 100], style=looks, hAlign="RIGHT")])
