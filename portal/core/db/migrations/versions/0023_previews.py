"""Previews of files, and pictures from other sites."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0023"
down_revision = "0022"


def upgrade() -> None:
    op.create_table(
        "preview",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("sources", ARRAY(sa.Text), nullable=False),
        sa.Column("facts", JSONB, nullable=False),
        sa.Column("retry_at", sa.DateTime(timezone=True)),
    )
