"""The terms of sale, baskets, orders and their customers."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0010"
down_revision = "0009"

_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "sales_terms",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _column("terms", JSONB),
        _column("by"),
        _column("at", _MOMENT, server_default=sa.func.now()),
    )
    op.create_table(
        "sales_order",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _column("reference", unique=True),
        _column("state", index=True),
        _column("placed_at", _MOMENT, server_default=sa.func.now()),
        *map(_column, ("currency", "tax_name", "destination", "method")),
        _column("is_exempt", sa.Boolean),
        _column("postage", sa.Numeric),
        _column("postage_tax", sa.Numeric),
        sa.Column("invoice", sa.Integer, unique=True),
        sa.Column("invoiced_at", _MOMENT),
        _column("seller"),
        sa.Column("sold_at", _MOMENT, index=True),
        sa.Column("reversed_at", _MOMENT, index=True),
    )
    op.create_table(
        "order_line",
        _order(primary_key=True),
        sa.Column("place", sa.Integer, primary_key=True),
        _column("catno", sa.Integer),
        *map(_column, ("title", "medium", "financial_code")),
        _column("quantity", sa.Integer),
        _column("price", sa.Numeric),
        _column("tax", sa.Numeric),
    )
    op.create_table(
        "order_event",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _order(nullable=False, index=True),
        *map(_column, ("act", "by", "note")),
        _column("at", _MOMENT, server_default=sa.func.now()),
    )
    op.create_table(
        "customer",
        _order(primary_key=True),
        _column("token", unique=True),
        *map(_column, ("name", "organisation", "address", "country", "email", "telephone")),
        *map(_column, ("exemption", "account", "comments")),
    )
    op.create_table(
        "basket",
        sa.Column("digest", sa.Text, primary_key=True),
        _column("items", JSONB),
        _column("changed_at", _MOMENT, server_default=sa.func.now()),
        _order(),
    )


def _column(name: str, kind: Any = sa.Text, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _order(**options: Any) -> sa.Column[int]:
    return sa.Column("order_id", sa.BigInteger, sa.ForeignKey("sales_order.id"), **options)
