"""Other catalogues and their harvests."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "remote_source",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("protocol", sa.Text, nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("oai_set", sa.Text, nullable=False),
        sa.Column("every", sa.Integer, nullable=False),
        sa.Column("publish", sa.Boolean, nullable=False),
        sa.Column("searched", sa.Boolean, nullable=False),
        sa.Column("removed", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("since", moment),
        sa.Column("listed_in_full", moment),
        sa.Column("not_before", moment),
        sa.Column("listing", JSONB),
    )
    op.create_table(
        "harvest_run",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column(
            "source", sa.Integer, sa.ForeignKey("remote_source.id"), nullable=False, index=True
        ),
        sa.Column("by", sa.Text, nullable=False),
        sa.Column("queued", sa.Boolean, nullable=False),
        sa.Column("full", sa.Boolean, nullable=False),
        sa.Column("accept_drop", sa.Boolean, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("started", moment, nullable=False, server_default=sa.func.now()),
        sa.Column("ended", moment),
        sa.Column("message", sa.Text, nullable=False, server_default=""),
        sa.Column("counts", JSONB, nullable=False, server_default="{}"),
        sa.Column("notes", JSONB, nullable=False, server_default="[]"),
    )
    op.create_table(
        "harvested",
        sa.Column("source", sa.Integer, sa.ForeignKey("remote_source.id"), primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("catno", sa.Integer, index=True),
        sa.Column("page", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("seen", sa.Text, nullable=False),
        sa.Column("withdrawal", sa.Integer),
        sa.Column("former_status", sa.Text),
    )
