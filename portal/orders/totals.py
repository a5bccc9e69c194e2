"""An order's totals: the products, the tax, and the total to pay."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol


class Line(Protocol):
    """What the totals need of an order line. Price and tax are for one copy."""

    @property
    def quantity(self) -> int: ...
    @property
    def price(self) -> Decimal: ...
    @property
    def tax(self) -> Decimal: ...


def goods_total(lines: Sequence[Line]) -> Decimal:
    """Add up the products, before postage and tax."""
    return sum((line.price * line.quantity for line in lines), Decimal(0))


def tax_total(lines: Sequence[Line], postage_tax: Decimal) -> Decimal:
    """Add up the tax on the products and on the postage."""
    return sum((line.tax * line.quantity for line in lines), postage_tax)


def order_total(lines: Sequence[Line], postage: Decimal, postage_tax: Decimal) -> Decimal:
    """Add up the products, postage and tax. `parts.charged` gives the order less its credits."""
    return goods_total(lines) + postage + tax_total(lines, postage_tax)
