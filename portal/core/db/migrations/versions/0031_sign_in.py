"""An account's second factor, and its link to an OpenID Connect provider."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0031"
down_revision = "0030"


def upgrade() -> None:
    for column in (
        sa.Column("totp_key", sa.Text, nullable=False, server_default=""),
        sa.Column("totp_step", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("recovery_codes", ARRAY(sa.Text), nullable=False, server_default="{}"),
        sa.Column("oidc_issuer", sa.Text, nullable=False, server_default=""),
        sa.Column("oidc_subject", sa.Text),
    ):
        op.add_column("account", column)
    op.create_unique_constraint(None, "account", ["oidc_issuer", "oidc_subject"])
