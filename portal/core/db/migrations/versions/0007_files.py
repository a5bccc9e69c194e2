"""The list of stored files, and imports sent through the browser."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    moment, now = sa.DateTime(timezone=True), sa.func.now()
    op.create_table(
        "file",
        sa.Column("checksum", sa.Text, primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("kept_at", moment, nullable=False, server_default=now),
        sa.Column("is_shelved", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.create_table(
        "upload",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("account", sa.Text, sa.ForeignKey("account.name"), nullable=False, index=True),
        sa.Column("made_at", moment, nullable=False, server_default=now),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("checksum", sa.Text, sa.ForeignKey("file.checksum")),
        sa.Column("choices", JSONB, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("percent", sa.Integer),
        sa.Column("counts", JSONB, nullable=False, server_default="{}"),
        sa.Column("listed", JSONB, nullable=False, server_default="{}"),
        sa.Column("rejects", sa.Text, sa.ForeignKey("file.checksum")),
        sa.Column("error", sa.Text, nullable=False, server_default=""),
    )
