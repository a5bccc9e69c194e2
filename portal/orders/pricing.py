"""What a basket costs now, and how that differs from what its owner saw."""

from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy.orm import Session

from portal.catalog.viewer import PUBLIC
from portal.core.accounts.tokens import digest
from portal.formats.record import Record
from portal.orders.baskets import Item
from portal.orders.customer_details import CustomerDetails
from portal.orders.models import CustomerRow, LineRow, OrderRow
from portal.orders.money import rounded
from portal.orders.offers import Offer, is_on_sale, offer_of
from portal.orders.terms import Destination, Terms
from portal.search.entries import get_entries


@dataclass(frozen=True, slots=True)
class PricedItem:
    """A basket item with its current record and price."""

    item: Item
    record: Record
    offer: Offer


@dataclass(frozen=True, slots=True)
class Quote:
    """A basket at current prices, with the items that are no longer on sale."""

    terms: Terms
    priced: list[PricedItem]
    # No longer on sale, and so left out.
    gone: list[Item]

    @property
    def changed(self) -> list[PricedItem]:
        return [
            each
            for each in self.priced
            if (each.offer, self.terms.currency) != (each.item.seen, each.item.currency)
        ]

    @property
    def goods(self) -> Decimal:
        return sum((each.offer.price * each.item.quantity for each in self.priced), Decimal(0))

    def postage(self, destination: Destination) -> Decimal:
        copies = sum(each.item.quantity for each in self.priced)
        first, further = (
            rounded(rate, self.terms.currency) for rate in (destination.first, destination.further)
        )
        return first + further * (copies - 1)

    def as_order(self, details: CustomerDetails) -> OrderRow:
        """The very order that placing it would make, not yet numbered or stored."""
        is_exempt, postage = bool(details.customer["exemption"]), self.postage(details.destination)
        taxes_postage = self.terms.taxes_postage and not is_exempt
        lines = [
            LineRow(
                place=place,
                catno=each.item.catno,
                title=each.record.title,
                medium=each.record.medium,
                quantity=each.item.quantity,
                price=each.offer.price,
                tax=Decimal(0) if is_exempt else each.offer.tax,
            )
            for place, each in enumerate(self.priced)
        ]
        return OrderRow(
            currency=self.terms.currency,
            tax_name=self.terms.tax_name,
            destination=details.destination.name,
            method=details.method,
            is_exempt=is_exempt,
            postage=postage,
            postage_tax=self.terms.tax_on(postage) if taxes_postage else Decimal(0),
            lines=lines,
            customer=CustomerRow(**details.customer),
        )


def quote(db: Session, items: list[Item], terms: Terms) -> Quote:
    """Price a basket's items as they are now."""
    entries = get_entries(db, [item.catno for item in items], PUBLIC)
    on_sale = {entry.catno: entry.record for entry in entries if is_on_sale(entry)}
    priced, gone = [], []
    for item in items:
        if (record := on_sale.get(item.catno)) and (offer := offer_of(record, terms)):
            priced.append(PricedItem(item, record, offer))
        else:
            gone.append(item)
    return Quote(terms, priced, gone)


def fingerprint(order: OrderRow) -> str:
    """Hash everything that is charged for, to detect a change before the order is placed."""
    lines = [(line.catno, line.quantity, line.price, line.tax) for line in order.lines]
    return digest(repr((order.currency, order.postage, order.postage_tax, lines)))
