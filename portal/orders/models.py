"""The tables of terms of sale, baskets and orders. Personal data is only in `customer`."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Identity, Integer, false, func
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from portal.core.db.base import Base
from portal.orders import totals


class TermsRow(Base):
    """A version of the terms of sale. The newest row applies."""

    __tablename__ = "sales_terms"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    terms: Mapped[dict[str, Any]] = mapped_column(JSONB)
    by: Mapped[str]
    at: Mapped[datetime] = mapped_column(server_default=func.now())


class LineRow(Base):
    """A product as it was when ordered. Price and tax are for one copy."""

    __tablename__ = "order_line"

    order_id: Mapped[int] = mapped_column(ForeignKey("sales_order.id"), primary_key=True)
    place: Mapped[int] = mapped_column(primary_key=True)
    catno: Mapped[int]
    title: Mapped[str]
    medium: Mapped[str]
    financial_code: Mapped[str]
    quantity: Mapped[int]
    price: Mapped[Decimal]
    tax: Mapped[Decimal]

    @property
    def amount(self) -> Decimal:
        return self.price * self.quantity


class OrderEventRow(Base):
    """An action taken on an order, with who took it and when."""

    __tablename__ = "order_event"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    order_id: Mapped[int] = mapped_column(ForeignKey("sales_order.id"), index=True)
    act: Mapped[str]
    by: Mapped[str]
    note: Mapped[str]
    at: Mapped[datetime] = mapped_column(server_default=func.now())
    # Of each line, where the act is on a part of the order.
    copies: Mapped[list[int]] = mapped_column(ARRAY(Integer), server_default="{}")
    with_postage: Mapped[bool] = mapped_column(server_default=false())


class CustomerRow(Base):
    """The personal data of one order, kept apart so that it can be erased."""

    __tablename__ = "customer"

    order_id: Mapped[int] = mapped_column(ForeignKey("sales_order.id"), primary_key=True)
    # Of the private link. Not hashed, since each later letter repeats the link.
    token: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    organisation: Mapped[str]
    address: Mapped[str]
    country: Mapped[str]
    email: Mapped[str]
    telephone: Mapped[str]
    exemption: Mapped[str]
    account: Mapped[str]
    comments: Mapped[str]

    @property
    def label(self) -> str:
        """As on a parcel."""
        return "\n".join(filter(None, [self.name, self.organisation, self.address, self.country]))


class OrderRow(Base):
    """An order. Never deleted, so that sales figures and invoice numbers have no gaps."""

    __tablename__ = "sales_order"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    reference: Mapped[str] = mapped_column(unique=True)
    state: Mapped[str] = mapped_column(index=True)
    placed_at: Mapped[datetime] = mapped_column(server_default=func.now())
    currency: Mapped[str]
    tax_name: Mapped[str]
    destination: Mapped[str]
    method: Mapped[str]
    is_exempt: Mapped[bool]
    postage: Mapped[Decimal]
    postage_tax: Mapped[Decimal]
    invoice: Mapped[int | None] = mapped_column(unique=True)
    invoiced_at: Mapped[datetime | None]
    # The seller's name and address as they stood on the invoice.
    seller: Mapped[str]
    # When it was first paid or sent, and when that was taken back.
    sold_at: Mapped[datetime | None] = mapped_column(index=True)
    reversed_at: Mapped[datetime | None] = mapped_column(index=True)

    lines: Mapped[list[LineRow]] = relationship(order_by=LineRow.place, lazy="selectin")
    events: Mapped[list[OrderEventRow]] = relationship(order_by=OrderEventRow.id)
    customer: Mapped[CustomerRow | None] = relationship(cascade="all, delete-orphan")

    @property
    def goods(self) -> Decimal:
        return totals.goods_total(self.lines)

    @property
    def tax(self) -> Decimal:
        return totals.tax_total(self.lines, self.postage_tax)

    @property
    def total(self) -> Decimal:
        return totals.order_total(self.lines, self.postage, self.postage_tax)


class BasketRow(Base):
    """A basket, found by the hash of the key in its owner's cookie. It yields one order at most."""

    __tablename__ = "basket"

    digest: Mapped[str] = mapped_column(primary_key=True)
    items: Mapped[list[dict[str, Any]]] = mapped_column(JSONB)
    changed_at: Mapped[datetime] = mapped_column(server_default=func.now())
    order_id: Mapped[int | None] = mapped_column(ForeignKey("sales_order.id"))
