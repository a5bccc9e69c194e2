"""Sign-offs and their record, the survey's policy for them, purges, and changes in bulk."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"


def _column(name: str, kind: Any = sa.Text, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _at() -> sa.Column[Any]:
    return _column("at", sa.DateTime(timezone=True), server_default=sa.func.now())


def upgrade() -> None:
    op.create_table(
        "signoff",
        _column("catno", sa.Integer, primary_key=True),
        _column("step", primary_key=True),
        _column("by"),
        _at(),
        _column("revision", sa.Integer),
        _column("digest", sa.LargeBinary),
    )
    op.create_table(
        "review",
        _column("catno", sa.Integer, primary_key=True, autoincrement=False),
        _column("stage", index=True),
        _column("by"),
        _at(),
        _column("reason"),
    )
    op.create_table(
        "review_event",
        _column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        _column("catno", sa.Integer, index=True),
        _column("revision", sa.Integer),
        _column("action"),
        _column("step"),
        _column("by"),
        _at(),
        _column("note"),
    )
    op.create_table(
        "signoff_policy",
        _column("id", sa.Integer, sa.Identity(), primary_key=True),
        _column("by"),
        _at(),
        _column("policy", JSONB),
    )
    op.create_table(
        "purge",
        _column("year_end", sa.Date, primary_key=True),
        _at(),
        _column("entries", sa.Integer),
    )
    op.create_table(
        "batch",
        _column("id", sa.Integer, sa.Identity(), primary_key=True),
        _column("by", index=True),
        _at(),
        _column("order", JSONB),
        _column("confirmed", sa.Boolean),
    )
    op.create_table(
        "batch_item",
        _column("batch", sa.Integer, primary_key=True),
        _column("catno", sa.Integer, primary_key=True),
        _column("revision", sa.Integer),
        _column("outcome", server_default="pending"),
        _column("reason", server_default=""),
    )
