"""Turning a basket into an order."""

import datetime as dt
import secrets

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from portal.catalog.viewer import STAFF
from portal.core.accounts.rate_limits import throttle
from portal.orders import emails
from portal.orders.models import BasketRow, OrderEventRow, OrderRow
from portal.orders.terms import Terms
from portal.search.entries import get_entries

# From one network address, and to one mail address.
ORDERS_IN_AN_HOUR = 10
# Without those that are taken for each other when read out or copied.
_CHARACTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def place_order(
    db: Session, basket: BasketRow, order: OrderRow, terms: Terms, address: str
) -> None:
    """Place an order.

    `basket` is open and locked, and `order` is its quote as the customer agreed to it.
    """
    assert order.customer
    for sender in (address, order.customer.email.lower()):
        # Only placed orders count, or trying again during an outage would lock the customer out.
        throttle(f"order:{sender}", ORDERS_IN_AN_HOUR, dt.timedelta(hours=1), within=db)
    # Codes are purged from the catalogue each year, so the order keeps its own.
    entries = get_entries(db, [line.catno for line in order.lines], STAFF)
    codes = {entry.catno: entry.record.financial_code for entry in entries}
    for line in order.lines:
        line.financial_code = codes[line.catno]
    order.reference, order.seller = _new_reference(db), ""
    order.state = "received" if order.total else "paid"
    order.customer.token = secrets.token_urlsafe(24)
    order.events = [OrderEventRow(act="place", by="", note="")]
    db.add(order)
    db.flush()
    basket.order_id, basket.items = order.id, []
    emails.send_confirmation(db, order, terms)
    emails.notify_sales_centre(db, order)


def _new_reference(db: Session) -> str:
    while True:
        drawn = "".join(secrets.choice(_CHARACTERS) for _each in range(8))
        reference = f"{drawn[:4]}-{drawn[4:]}"
        if not db.scalar(select(exists().where(OrderRow.reference == reference))):
            return reference
