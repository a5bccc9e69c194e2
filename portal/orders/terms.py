"""The terms of sale: currency, tax, postage and ways to pay."""

from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.orders.models import OrderRow, TermsRow
from portal.orders.money import rounded
from portal.orders.parts import charged

METHODS = ("invoice", "account", "link")


@dataclass(frozen=True, slots=True)
class Destination:
    """A postage zone, with the charge for the first copy and for each further one."""

    name: str
    # For the first copy in a parcel, and for each further one.
    first: Decimal = Decimal(0)
    further: Decimal = Decimal(0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """The terms of sale that the sales centre has set, or the defaults."""

    # False until someone has saved them.
    is_set: bool = False
    currency: str = "AUD"
    tax_name: str = "Tax"
    tax_percent: Decimal = Decimal(0)
    taxes_postage: bool = False
    destinations: tuple[Destination, ...] = (Destination("Any address"),)
    methods: tuple[str, ...] = ("invoice",)
    payment_url: str = ""
    how_to_pay: str = ""
    seller: str = ""
    contact: str = ""

    def tax_on(self, amount: Decimal) -> Decimal:
        return rounded(amount * self.tax_percent / 100, self.currency)

    def destination(self, name: str) -> Destination | None:
        return next((each for each in self.destinations if each.name == name), None)

    def payment_link(self, order: OrderRow) -> str:
        link, total = self.payment_url, rounded(charged(order).total, order.currency)
        said = {"reference": order.reference, "amount": f"{total:f}", "currency": order.currency}
        for name, value in said.items():
            link = link.replace(f"{{{name}}}", quote(value))
        return link


def method_labels() -> dict[str, str]:
    return {"invoice": _("Invoice"), "account": _("Account"), "link": _("Online payment")}


def latest_terms(db: Session) -> TermsRow | None:
    return db.scalar(select(TermsRow).order_by(TermsRow.id.desc()).limit(1))


def current_terms(db: Session) -> Terms:
    if not (row := latest_terms(db)):
        return Terms()
    said: dict[str, Any] = dict(row.terms)
    for name, read in _READERS.items():
        if name in said:
            said[name] = read(said[name])
    return Terms(is_set=True, **said)


def set_terms(db: Session, user: User, terms: Terms) -> None:
    require(db, user, "set-terms")
    said = asdict(terms) | {
        "tax_percent": str(terms.tax_percent),
        "destinations": [[d.name, str(d.first), str(d.further)] for d in terms.destinations],
    }
    del said["is_set"]
    db.add(TermsRow(terms=said, by=user.name))


def _destinations(rows: list[list[str]]) -> tuple[Destination, ...]:
    return tuple(Destination(name, *map(Decimal, rates)) for name, *rates in rows)


_READERS: dict[str, Any] = {"tax_percent": Decimal, "methods": tuple, "destinations": _destinations}
