"""Corrections that wait for approval, and merged entries."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0006"
down_revision = "0005"

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "correction",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("catno", sa.Integer, sa.ForeignKey("entry.catno"), nullable=False, index=True),
        sa.Column("based_on", sa.Integer, nullable=False),
        sa.Column("fields", ARRAY(sa.Text), nullable=False),
        sa.Column("record", JSONB, nullable=False),
        sa.Column("by", sa.Text, nullable=False),
        sa.Column("at", MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False, index=True),
        sa.Column("decided_by", sa.Text, nullable=False, server_default=""),
        sa.Column("decided_at", MOMENT),
        sa.Column("reason", sa.Text, nullable=False, server_default=""),
    )
    op.create_table(
        "merge",
        sa.Column("catno", sa.Integer, sa.ForeignKey("entry.catno"), primary_key=True),
        sa.Column(
            "successor", sa.Integer, sa.ForeignKey("entry.catno"), nullable=False, index=True
        ),
    )
    has_id = sa.text("record ? 'bookscan_id'")
    op.create_index("ix_entry_bookscan", "entry", ["catno"], postgresql_where=has_id)
