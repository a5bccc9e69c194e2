"""Peers, and what has been mirrored from them."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "peer",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("url", sa.Text, nullable=False, unique=True),
        sa.Column("is_mirrored", sa.Boolean, nullable=False),
        sa.Column("every", sa.Integer, nullable=False),
        sa.Column("is_removed", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("cursor", sa.Text, nullable=False, server_default=""),
        sa.Column("tried_at", moment),
        sa.Column("synced_at", moment),
        sa.Column("error", sa.Text, nullable=False, server_default=""),
    )
    op.create_table(
        "mirrored",
        sa.Column("peer", sa.Integer, sa.ForeignKey("peer.id"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("is_due", sa.Boolean, nullable=False),
        sa.Column("problem", sa.Text, nullable=False, server_default=""),
        sa.Column("ask_again", sa.Date),
    )
    op.create_table(
        "fetched",
        sa.Column("peer", sa.Integer, sa.ForeignKey("peer.id"), primary_key=True),
        sa.Column("dataset", sa.Text, primary_key=True),
        sa.Column("checksum", sa.Text, sa.ForeignKey("file.checksum"), primary_key=True),
    )
