"""The survey's own pages and choices, counts of use, and the link checker."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0027"
down_revision = "0026"


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "site_choice",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("value", JSONB, nullable=False),
    )
    op.create_table(
        "site_page",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("titles", JSONB, nullable=False),
        sa.Column("texts", JSONB, nullable=False),
        sa.Column("changed_by", sa.Text, nullable=False),
        sa.Column("changed_at", moment, nullable=False),
    )
    op.create_table(
        "entry_usage",
        sa.Column("month", sa.Date, primary_key=True),
        sa.Column("catno", sa.Integer, primary_key=True, index=True),
        sa.Column("views", sa.Integer, nullable=False),
        sa.Column("downloads", sa.Integer, nullable=False),
    )
    op.create_table(
        "empty_search",
        sa.Column("month", sa.Date, primary_key=True),
        sa.Column("words", sa.Text, primary_key=True),
        sa.Column("is_narrowed", sa.Boolean, primary_key=True),
        sa.Column("times", sa.Integer, nullable=False),
    )
    op.create_table(
        "link_check",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("catnos", ARRAY(sa.Integer), nullable=False),
        sa.Column("is_due", sa.Boolean, nullable=False),
        sa.Column("state", sa.Text, nullable=False, server_default="", index=True),
        sa.Column("cause", sa.Text, nullable=False, server_default=""),
        sa.Column("since", moment),
    )
    op.create_index("ix_link_check_due", "link_check", ["host"], postgresql_where="is_due")
    op.create_table(
        "link_host",
        sa.Column("host", sa.Text, primary_key=True),
        sa.Column("next_at", moment, nullable=False, index=True),
        sa.Column("robots", sa.Text),
        sa.Column("failures", sa.Integer, nullable=False, server_default="0"),
    )
    op.create_table(
        "link_run",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("every_days", sa.Integer, nullable=False, server_default="0"),
        sa.Column("number", sa.Integer, nullable=False, server_default="0"),
        sa.Column("state", sa.Text, nullable=False, server_default=""),
        sa.Column("started", moment),
        sa.Column("error", sa.Text, nullable=False, server_default=""),
    )
