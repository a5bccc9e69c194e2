"""Sales figures for a period. They hold no customer data, so erasure does not change them.

A sale counts on the day that its order is first paid or sent. A credit, refund or cancellation
counts against the day on which it happens, so the figures of a past period never change.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.formats.spreadsheet import Cell
from portal.orders import parts
from portal.orders.labels import invoice_number
from portal.orders.models import OrderEventRow, OrderRow
from portal.orders.money import rounded
from portal.orders.states import CREDITS

FIGURES = ("quantity", "net", "tax", "total")


@dataclass(frozen=True, slots=True)
class Posting:
    """One product of an order, or its postage; negative where the sale is taken back."""

    day: dt.date
    invoice: str
    reference: str
    currency: str
    catno: int | None
    title: str
    code: str
    quantity: int
    net: Decimal
    tax: Decimal


@dataclass(frozen=True, slots=True)
class Grouping:
    """A way to group postings: its column names, and the key of a posting."""

    columns: tuple[str, ...]
    key: Callable[[Posting], tuple[Cell, ...]]


@dataclass(frozen=True, slots=True)
class Sales:
    """A table of sales figures.

    Each row is the grouping's columns, the currency, and `FIGURES`.
    """

    header: tuple[str, ...]
    rows: list[tuple[Cell, ...]]


GROUPINGS = {
    "product": Grouping(("catno", "title", "financial_code"), lambda p: (p.catno, p.title, p.code)),
    "code": Grouping(("financial_code", "kind"), lambda p: (p.code, _kind(p))),
    "month": Grouping(("month",), lambda p: (p.day.isoformat()[:7],)),
    "line": Grouping(
        ("date", "invoice", "reference", "kind", "catno", "title", "financial_code"),
        lambda p: (p.day, p.invoice, p.reference, _sign(p), p.catno, p.title, p.code),
    ),
}
TOTAL = Grouping((), lambda posting: ())


def postings(db: Session, first: dt.date, last: dt.date) -> list[Posting]:
    """List the postings from `first` to `last` inclusive, in the server's time zone."""
    start, end = (
        dt.datetime.combine(day, time).astimezone()
        for day, time in ((first, dt.time.min), (last, dt.time.max))
    )
    found: list[Posting] = []
    for moment, sign in ((OrderRow.sold_at, 1), (OrderRow.reversed_at, -1)):
        chosen = select(OrderRow, moment).where(moment.between(start, end))
        for order, at in db.execute(chosen.execution_options(yield_per=1000)):
            assert at
            found += _postings(order, order if sign > 0 else parts.charged(order), at, sign)
    # What is credited before the sale counts with the sale.
    credited = func.greatest(OrderEventRow.at, OrderRow.sold_at)
    notes = select(OrderRow, OrderEventRow, credited).join(OrderEventRow)
    notes = notes.where(OrderEventRow.act.in_(CREDITS), OrderRow.sold_at.is_not(None))
    for order, event, at in db.execute(notes.where(credited.between(start, end))):
        found += _postings(order, parts.of_event(order, event), at, -1)
    return found


def summarise(found: list[Posting], grouping: Grouping) -> Sales:
    """Total the postings by group. Different currencies are never added together."""
    groups: dict[tuple[tuple[Cell, ...], str], list[Posting]] = defaultdict(list)
    for posting in found:
        groups[grouping.key(posting), posting.currency].append(posting)
    rows: list[tuple[Cell, ...]] = []
    for (key, currency), group in groups.items():
        net = sum((each.net for each in group), Decimal(0))
        tax = sum((each.tax for each in group), Decimal(0))
        amounts = (rounded(each, currency) for each in (net, tax, net + tax))
        rows.append((*key, currency, sum(each.quantity for each in group), *amounts))
    rows.sort(key=lambda row: [(cell in (None, ""), cell) for cell in row])
    return Sales((*grouping.columns, "currency", *FIGURES), rows)


def _postings(order: OrderRow, part: OrderRow, at: dt.datetime, sign: int) -> Iterator[Posting]:
    head = (at.astimezone().date(), invoice_number(order), order.reference, order.currency)
    for line in part.lines:
        copies = sign * line.quantity
        product = (line.catno, line.title, line.financial_code)
        yield Posting(*head, *product, copies, copies * line.price, copies * line.tax)
    if part.postage:
        postage = (sign * part.postage, sign * part.postage_tax)
        yield Posting(*head, None, _("Postage"), "", 0, *postage)


def _kind(posting: Posting) -> str:
    return "postage" if posting.catno is None else "products"


def _sign(posting: Posting) -> str:
    return "credit" if posting.quantity < 0 or posting.net < 0 else "sale"
