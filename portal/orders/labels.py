"""Wording about an order that pages, emails and PDFs share."""

from decimal import Decimal

from phrases import gettext as _
from portal.orders import parts
from portal.orders.models import OrderEventRow, OrderRow
from portal.orders.money import money
from portal.orders.states import UNDONE, UNPAID
from portal.orders.terms import Terms


def tax_name(of: OrderRow | Terms) -> str:
    """Return the survey's name for the tax, or else “Tax” in the reader's language."""
    return str(_("Tax")) if of.tax_name == Terms().tax_name else of.tax_name


def sums(order: OrderRow) -> list[tuple[str, str]]:
    """Return the labels and amounts of an order's summary, with the total last."""
    tax = _("%(tax)s (exempt)", tax=tax_name(order)) if order.is_exempt else tax_name(order)
    amounts: list[tuple[str, Decimal]] = [
        (_("Products"), order.goods),
        (_("Postage (%(destination)s)", destination=order.destination), order.postage),
        (tax, order.tax),
        (_("Total"), order.total),
    ]
    return [(label, money(amount, order.currency)) for label, amount in amounts]


def after_credits(order: OrderRow) -> str:
    if order.state in UNDONE or not parts.partial_credits(order):
        return ""
    total = money(parts.charged(order).total, order.currency)
    return str(_("After credits, the total is %(total)s.", total=total))


def credit_sums(order: OrderRow) -> list[tuple[str, str]]:
    """Return the amount of each credit note, and last what is left of the total."""
    amounts = [
        (
            _("Credit note %(number)s", number=credit_number(order, each)),
            -parts.of_event(order, each).total,
        )
        for each in parts.credit_notes(order)
    ]
    if amounts:
        amounts.append((_("After credits"), order.total + sum(each for _label, each in amounts)))
    return [(label, money(amount, order.currency)) for label, amount in amounts]


def contents(part: OrderRow) -> list[str]:
    """Return a line of text for each product, and one for the postage."""
    postage = [str(_("Postage"))] if part.postage else []
    return [*(f"{line.quantity} × {line.title}" for line in part.lines), *postage]


def payment_link(order: OrderRow, terms: Terms) -> str:
    return terms.payment_link(order) if order.state in UNPAID and order.method == "link" else ""


def how_to_pay(order: OrderRow, terms: Terms) -> str:
    """Return the payment instructions, or an empty string if nothing is owed."""
    if order.state not in UNPAID:
        return ""
    return f"{after_credits(order)} {_way_to_pay(order, terms)}".strip()


def _way_to_pay(order: OrderRow, terms: Terms) -> str:
    if order.method == "account":
        return str(_("The total will be charged to your account."))
    if payment_link(order, terms):
        return str(_("Pay on our payment page. The link carries your order's reference."))
    said = _("Please pay the invoice.") if order.invoice else _("We will send you an invoice.")
    quoting = _("Quote %(reference)s with your payment.", reference=order.reference)
    return f"{said} {quoting}\n{terms.how_to_pay}".strip()


def invoice_number(order: OrderRow) -> str:
    return f"{order.invoice:06}" if order.invoice else ""


def credit_number(order: OrderRow, credit: OrderEventRow) -> str:
    return f"{invoice_number(order)}-C{parts.credit_notes(order).index(credit) + 1}"
