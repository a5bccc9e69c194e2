"""Orders that are sent or credited in parts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    for column in (
        sa.Column("copies", ARRAY(sa.Integer), nullable=False, server_default="{}"),
        sa.Column("with_postage", sa.Boolean, nullable=False, server_default=sa.false()),
    ):
        op.add_column("order_event", column)
