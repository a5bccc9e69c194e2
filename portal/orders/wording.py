"""What pages, letters and papers all say about an order."""

from decimal import Decimal

from flask_babel import gettext as _

from portal.orders.money import money
from portal.orders.states import UNPAID
from portal.orders.terms import Terms
from portal.store.models.orders import OrderRow


def sums(order: OrderRow) -> list[tuple[str, str]]:
    """Labels and amounts; the total comes last."""
    tax = _("%(tax)s (exempt)", tax=order.tax_name) if order.is_exempt else order.tax_name
    amounts: list[tuple[str, Decimal]] = [
        (_("Products"), order.goods),
        (_("Postage (%(destination)s)", destination=order.destination), order.postage),
        (tax, order.tax),
        (_("Total"), order.total),
    ]
    return [(label, money(amount, order.currency)) for label, amount in amounts]


def payment_link(order: OrderRow, terms: Terms) -> str:
    return terms.payment_link(order) if order.state in UNPAID and order.method == "link" else ""


def how_to_pay(order: OrderRow, terms: Terms) -> str:
    """Nothing once there is nothing to pay."""
    if order.state not in UNPAID:
        return ""
    if order.method == "account":
        return str(_("The total will be charged to your account."))
    if payment_link(order, terms):
        return str(_("Pay on our payment page. The link carries your order's reference."))
    said = _("Please pay the invoice.") if order.invoice else _("We will send you an invoice.")
    quoting = _("Quote %(reference)s with your payment.", reference=order.reference)
    return f"{said} {quoting}\n{terms.how_to_pay}".strip()


def invoice_number(order: OrderRow) -> str:
    return f"{order.invoice:06}" if order.invoice else ""
