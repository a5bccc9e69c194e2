"""Partial shipments and credits of an order, and what remains after them.

Each is worked out from the order's events, and given as an order of its own that is never
stored, so that it adds up and prints as the whole does.
"""

from collections.abc import Sequence
from decimal import Decimal

from portal.orders.models import LineRow, OrderEventRow, OrderRow
from portal.orders.states import CREDITS

_PARCELS = ("send-part", "send")


def portion(order: OrderRow, copies: Sequence[int], with_postage: bool = False) -> OrderRow:
    """Return an unsaved copy of the order with the given number of `copies` for each line."""
    lines = [
        LineRow(
            place=line.place,
            catno=line.catno,
            title=line.title,
            medium=line.medium,
            financial_code=line.financial_code,
            quantity=quantity,
            price=line.price,
            tax=line.tax,
        )
        for line, quantity in zip(order.lines, copies, strict=True)
        if quantity
    ]
    return OrderRow(
        currency=order.currency,
        tax_name=order.tax_name,
        destination=order.destination,
        is_exempt=order.is_exempt,
        postage=order.postage if with_postage else Decimal(0),
        postage_tax=order.postage_tax if with_postage else Decimal(0),
        lines=lines,
    )


def of_event(order: OrderRow, event: OrderEventRow) -> OrderRow:
    """Return the portion of the order that a shipment or credit covers."""
    return portion(order, event.copies, event.with_postage)


def parcels(order: OrderRow) -> list[OrderEventRow]:
    """List the partial shipments. An order that is sent whole has none."""
    return [event for event in order.events if event.act in _PARCELS and event.copies]


def partial_credits(order: OrderRow) -> list[OrderEventRow]:
    return [event for event in order.events if event.act in CREDITS]


def credit_notes(order: OrderRow) -> list[OrderEventRow]:
    """List the partial credits, and the refund or cancellation of the rest of an invoice."""
    acts = (*CREDITS, "refund", "cancel")
    return [event for event in order.events if event.act in acts and event.copies]


def copies_for(order: OrderRow, act: str) -> list[int]:
    """Return the most copies of each line that an act on a part can take."""
    waiting, left = unsent(order), uncredited(order)
    is_partly_sent = bool(parcels(order)) and any(waiting)
    if act == "return":
        return [a - b if is_partly_sent else 0 for a, b in zip(left, waiting, strict=True)]
    return waiting if act == "send-part" or is_partly_sent else left


def uncredited(order: OrderRow) -> list[int]:
    """Return the copies of each line that have not been credited."""
    return _without(order, partial_credits(order))


def unsent(order: OrderRow) -> list[int]:
    """Return the copies of each line still to send."""
    if any(event.act == "send" for event in order.events):
        return [0] * len(order.lines)
    cancelled = [event for event in order.events if event.act == "credit"]
    return _without(order, [*parcels(order), *cancelled])


def charges_postage(order: OrderRow) -> bool:
    return bool(order.postage) and not any(each.with_postage for each in partial_credits(order))


def charged(order: OrderRow) -> OrderRow:
    """Return the portion that the customer pays for, after all credits."""
    return portion(order, uncredited(order), charges_postage(order))


def _without(order: OrderRow, events: list[OrderEventRow]) -> list[int]:
    return [
        max(0, line.quantity - sum(event.copies[at] for event in events))
        for at, line in enumerate(order.lines)
    ]
