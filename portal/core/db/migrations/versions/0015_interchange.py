"""Metadata templates, and the .mif files that have been imported."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "mif_template",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("by", sa.Text, nullable=False),
    )
    dataset = sa.ForeignKey("dataset.id", ondelete="CASCADE")
    op.create_table(
        "mif_origin",
        sa.Column("source", sa.Text, primary_key=True),
        sa.Column("content", sa.Text, nullable=False, index=True),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("dataset_id", sa.BigInteger, dataset, nullable=False),
        sa.Column("by", sa.Text, nullable=False),
    )
