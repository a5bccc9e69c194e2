"""Baskets. They are kept in the database, so any web worker can serve any customer."""

import datetime as dt
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from sqlalchemy import func
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.viewer import PUBLIC
from portal.core.accounts.rate_limits import throttle
from portal.core.accounts.tokens import digest
from portal.core.errors import BadInputError
from portal.orders.forms import FormError
from portal.orders.models import BasketRow
from portal.orders.offers import Offer, is_on_sale, offer_of
from portal.orders.terms import current_terms
from portal.search.entries import find_entry

MAX_ITEMS = 200
MAX_QUANTITY = 999
NEW_IN_AN_HOUR = 60
KEPT = dt.timedelta(days=30)


@dataclass(frozen=True, slots=True)
class Item:
    """A product as the customer saw it when they chose it."""

    catno: int
    title: str
    quantity: int
    seen: Offer
    currency: str


def find_basket(db: Session, key: str, *, lock: bool = False) -> BasketRow | None:
    return db.get(BasketRow, digest(key), with_for_update=lock) if key else None


def open_basket(db: Session, key: str, *, lock: bool = False) -> BasketRow | None:
    """Find the basket with this key, unless it has already become an order."""
    basket = find_basket(db, key, lock=lock)
    return basket if basket and basket.order_id is None else None


def new_basket(db: Session, address: str) -> tuple[str, BasketRow]:
    """Create a basket, rate-limited by client address, and return its key with it."""
    throttle(f"basket:{address}", NEW_IN_AN_HOUR, dt.timedelta(hours=1))
    key = secrets.token_urlsafe(24)
    db.add(basket := BasketRow(digest=digest(key), items=[]))
    return key, basket


def items_of(basket: BasketRow | None) -> list[Item]:
    return [
        Item(
            each["catno"],
            each["title"],
            each["quantity"],
            Offer(Decimal(each["price"]), Decimal(each["tax"])),
            each["currency"],
        )
        for each in (basket.items if basket else ())
    ]


def add(db: Session, basket: BasketRow, catno: int) -> bool:
    """Add a product. Idempotent: returns False if it is already in the basket."""
    entry, terms, items = find_entry(db, catno, PUBLIC), current_terms(db), items_of(basket)
    offer = offer_of(entry.record, terms)
    if offer is None or not is_on_sale(entry):
        raise BadInputError(_("“%(title)s” is not on sale now.", title=entry.record.title))
    if any(item.catno == catno for item in items):
        return False
    if len(items) >= MAX_ITEMS:
        raise BadInputError(
            _("A basket holds %(most)s products. Order these, then start another.", most=MAX_ITEMS)
        )
    _keep(basket, [*items, Item(catno, entry.record.title, 1, offer, terms.currency)])
    return True


def set_quantities(basket: BasketRow, typed: Mapping[int, str]) -> None:
    """Set the typed quantities. Zero removes a product; those not named stay as they are."""
    items, errors = [], {}
    for item in items_of(basket):
        text = typed.get(item.catno, str(item.quantity)).strip() or "0"
        if not (text.isdecimal() and len(text) < 9 and int(text) <= MAX_QUANTITY):
            message = _("Enter a quantity from 0 to %(most)s.", most=MAX_QUANTITY)
            errors[f"quantity-{item.catno}"] = message
        elif int(text):
            items.append(replace(item, quantity=int(text)))
    if errors:
        raise FormError(errors)
    _keep(basket, items)


def _keep(basket: BasketRow, items: list[Item]) -> None:
    basket.changed_at = func.now()
    basket.items = [
        {
            "catno": item.catno,
            "title": item.title,
            "quantity": item.quantity,
            "price": str(item.seen.price),
            "tax": str(item.seen.tax),
            "currency": item.currency,
        }
        for item in items
    ]
