"""Erasing a customer's personal data. Products and amounts are kept."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import ConflictError
from portal.core.mail.outbox import discard_mail_to
from portal.orders.emails import AUDIENCE
from portal.orders.models import CustomerRow, OrderEventRow, OrderRow
from portal.orders.queries import order_numbered
from portal.orders.states import OPEN


def orders_of_customer(db: Session, order: OrderRow, *, lock: bool = False) -> list[OrderRow]:
    """List all orders with the same email address as this one."""
    if order.customer is None:
        return []
    same = func.lower(CustomerRow.email) == order.customer.email.lower()
    chosen = select(OrderRow).join(CustomerRow).where(same).order_by(OrderRow.id)
    if lock:
        chosen = chosen.with_for_update().execution_options(populate_existing=True)
    return list(db.scalars(chosen))


def erase_customer(db: Session, user: User, number: int) -> int:
    """Erase a customer from all their orders and unsent mail, and return the number of orders."""
    require(db, user, "handle-orders")
    orders = orders_of_customer(db, order_numbered(db, number), lock=True)
    if unfinished := [order.reference for order in orders if order.state in OPEN]:
        raise ConflictError(
            _("Finish or cancel these orders first: %(orders)s.", orders=", ".join(unfinished))
        )
    for order in orders:
        if order.customer:
            discard_mail_to(db, order.customer.email, AUDIENCE)
        order.customer = None
        # A note may name the customer, or track a parcel to their door.
        for event in order.events:
            event.note = ""
        order.events.append(OrderEventRow(act="erase", by=user.name, note=""))
    return len(orders)
