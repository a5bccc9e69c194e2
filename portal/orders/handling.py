"""What the sales centre does with an order."""

from flask_babel import gettext as _
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.accounts.users import User
from portal.catalog.locks import Lock, hold
from portal.catalog.permissions import require
from portal.errors import ConflictError
from portal.orders import letters
from portal.orders.finding import order_numbered
from portal.orders.states import MOVES, UNDONE, state_labels
from portal.orders.terms import Terms, current_terms
from portal.orders.typed import kept_text
from portal.store.models.orders import OrderEventRow, OrderRow

MAX_NOTE = 500


def acts_open(order: OrderRow) -> list[str]:
    may_invoice = order.invoice is None and order.state not in UNDONE
    return [*MOVES[order.state], *(["invoice"] if may_invoice else [])]


def act_on(db: Session, user: User, number: int, act: str, note: str = "") -> OrderRow:
    """The customer is told, with the note. Paying or sending issues the invoice, if need be."""
    require(db, user, "handle-orders")
    order, terms = order_numbered(db, number, lock=True), current_terms(db)
    if act not in acts_open(order):
        raise ConflictError(
            _(
                "That has been done already, or cannot be done now. The order is: %(state)s.",
                state=state_labels()[order.state],
            )
        )
    note = kept_text(note, "note", MAX_NOTE, identifier=True)
    order.state = MOVES[order.state].get(act, order.state)
    issues_invoice = order.invoice is None and order.state not in UNDONE
    if issues_invoice:
        _number_invoice(db, order, terms)
        if act != "invoice":
            order.events.append(OrderEventRow(act="invoice", by=user.name, note=""))
    if act in ("pay", "send") and order.sold_at is None:
        order.sold_at = func.now()
    if order.state in UNDONE and order.sold_at is not None:
        order.reversed_at = func.now()
    order.events.append(OrderEventRow(act=act, by=user.name, note=note))
    db.flush()
    letters.tell_customer(db, order, terms, act, note, with_invoice=issues_invoice)
    return order


def _number_invoice(db: Session, order: OrderRow, terms: Terms) -> None:
    # Not from a sequence, which would leave a gap after each transaction that fails.
    hold(db, Lock.INVOICES)
    order.invoice = (db.scalar(select(func.max(OrderRow.invoice))) or 0) + 1
    order.invoiced_at, order.seller = func.now(), terms.seller
