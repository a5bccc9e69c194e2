"""Fulfilling an order: invoicing, payment, dispatch, credits, cancellation and refunds."""

from collections.abc import Sequence
from decimal import Decimal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.permissions import require
from portal.catalog.viewer import STAFF
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError
from portal.orders import emails, parts
from portal.orders.forms import clean_text
from portal.orders.models import OrderEventRow, OrderRow
from portal.orders.money import rounded
from portal.orders.queries import order_numbered
from portal.orders.states import CREDITS, IN_PARTS, MOVES, UNDONE, state_labels
from portal.orders.terms import Terms, current_terms
from portal.search.entries import get_entries

MAX_NOTE = 500


def available_actions(order: OrderRow) -> list[str]:
    """List the actions that the order's state allows."""
    moves, is_live = MOVES[order.state], order.state not in UNDONE
    others = {
        "invoice": is_live and order.invoice is None,
        "send-part": "send" in moves and sum(parts.unsent(order)) > 1,
        "credit": is_live and sum(parts.uncredited(order)) + parts.charges_postage(order) > 1,
        "return": is_live and any(parts.copies_for(order, "return")),
        "charge-tax": order.is_exempt and order.state == "received" and order.invoice is None,
    }
    return [*moves, *(act for act, is_open in others.items() if is_open)]


def apply_action(
    db: Session,
    user: User,
    number: int,
    act: str,
    note: str = "",
    *,
    copies: Sequence[int] = (),
    with_postage: bool = False,
    steps_seen: int | None = None,
) -> OrderRow:
    """Apply an action to an order and email the customer. Issues the invoice first if needed.

    An act on a part takes a number of `copies` for each line. `steps_seen` is how many steps the
    order had when the clerk looked at it; an act on a part must give it.
    """
    require(db, user, "handle-orders")
    order, terms = order_numbered(db, number, lock=True), current_terms(db)
    _check_possible(order, act, steps_seen)
    event = OrderEventRow(act=act, by=user.name, copies=[], with_postage=False)
    event.note = clean_text(note, "note", MAX_NOTE, identifier=True)
    if act in IN_PARTS:
        _choose_part(order, event, list(copies), with_postage)
    if event.act == "send" and (parts.parcels(order) or parts.credit_notes(order)):
        event.copies = parts.unsent(order)
    if event.act in ("refund", "cancel") and order.invoice and parts.charged(order).total:
        event.copies, event.with_postage = parts.uncredited(order), parts.charges_postage(order)
    if act == "charge-tax":
        _charge_tax(db, order, terms)
    _move(order, event.act)
    issues_invoice = order.invoice is None and order.state not in UNDONE and act != "charge-tax"
    if issues_invoice:
        _number_invoice(db, order, terms)
        if act != "invoice":
            order.events.append(OrderEventRow(act="invoice", by=user.name, note=""))
    order.events.append(event)
    if event.act in CREDITS:
        _settle(order)
    db.flush()
    emails.notify_customer(db, order, terms, event, with_invoice=issues_invoice)
    return order


def credit_amount(
    order: OrderRow, act: str, copies: Sequence[int], with_postage: bool, steps_seen: int | None
) -> Decimal:
    """Work out what `apply_action` would credit, with the same checks. Changes nothing."""
    _check_possible(order, act, steps_seen)
    _choose_part(order, OrderEventRow(act=act), list(copies), with_postage)
    return parts.portion(order, copies, with_postage and parts.charges_postage(order)).total


def _check_possible(order: OrderRow, act: str, steps_seen: int | None) -> None:
    is_stale = steps_seen != len(order.events) and (steps_seen is not None or act in IN_PARTS)
    if act not in available_actions(order):
        raise ConflictError(
            _(
                "That has already been done, or is not possible now. The order's status is: "
                "%(state)s.",
                state=state_labels()[order.state],
            )
        )
    if is_stale:
        raise ConflictError(_("The order has changed since you opened it. Look at it again."))


def _charge_tax(db: Session, order: OrderRow, terms: Terms) -> None:
    """An exempt order has kept no tax, so this takes today's rates, on the prices as ordered."""
    entries = get_entries(db, [line.catno for line in order.lines], STAFF)
    own = {entry.catno: entry.record.tax for entry in entries}
    for line in order.lines:
        tax = own.get(line.catno)
        line.tax = terms.tax_on(line.price) if tax is None else rounded(tax, order.currency)
    if terms.taxes_postage:
        order.postage_tax = terms.tax_on(order.postage)
    order.is_exempt = False
    if order.customer:
        order.customer.exemption = ""


def _choose_part(order: OrderRow, event: OrderEventRow, copies: list[int], postage: bool) -> None:
    """A part that is all that is left becomes the act on the whole order."""
    is_credit = event.act in CREDITS
    left = parts.copies_for(order, event.act)
    is_all = copies == (parts.uncredited(order) if is_credit else left)
    has_postage = is_credit and parts.charges_postage(order)
    postage = postage and has_postage
    if len(copies) != len(left) or not all(
        0 <= n <= most for n, most in zip(copies, left, strict=True)
    ):
        raise BadInputError(
            _("Enter each number of copies as a whole number, up to what is left."), event.act
        )
    if not (any(copies) or postage):
        raise BadInputError(_("Choose at least one copy."), event.act)
    if is_all and postage == has_postage:
        undoing = "cancel" if "cancel" in MOVES[order.state] else "refund"
        event.act = undoing if is_credit else "send"
    elif is_all and "send" in MOVES[order.state] and not parts.parcels(order):
        raise BadInputError(
            _("Nothing would be left to send, so credit the postage too."), event.act
        )
    else:
        event.copies, event.with_postage = copies, postage


def _move(order: OrderRow, act: str) -> None:
    order.state = MOVES[order.state].get(act, order.state)
    if act in ("pay", "send", "send-part") and order.sold_at is None:
        order.sold_at = func.now()
    if order.state in UNDONE and order.sold_at is not None:
        order.reversed_at = func.now()


def _settle(order: OrderRow) -> None:
    """A credit may leave nothing more to send, or nothing to pay."""
    if not any(parts.unsent(order)):
        _move(order, "send")
    if not parts.charged(order).total:
        _move(order, "pay")


def _number_invoice(db: Session, order: OrderRow, terms: Terms) -> None:
    # Not from a sequence, which would leave a gap after each transaction that fails.
    acquire_lock(db, Lock.INVOICES)
    order.invoice = (db.scalar(select(func.max(OrderRow.invoice))) or 0) + 1
    order.invoiced_at, order.seller = func.now(), terms.seller
