"""The DOIs that are registered with DataCite."""

import sqlalchemy as sa
from alembic import op

revision = "0032"
down_revision = "0031"


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "doi",
        sa.Column("doi", sa.Text, primary_key=True),
        sa.Column("catno", sa.Integer, sa.ForeignKey("entry.catno"), nullable=False, index=True),
        sa.Column("version_id", sa.BigInteger, sa.ForeignKey("dataset_version.id"), unique=True),
        *(
            sa.Column(name, sa.Text, nullable=False, server_default="")
            for name in ("state", "url", "digest", "error")
        ),
        sa.Column("sent_at", moment),
        sa.Column("noticed", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("is_pending", sa.Boolean, nullable=False, server_default=sa.true()),
        sa.Column("due_at", moment, nullable=False, server_default=sa.func.now(), index=True),
        sa.Column("failures", sa.Integer, nullable=False, server_default="0"),
    )
