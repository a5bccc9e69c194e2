"""A small outline for each footprint of many points. Rebuilding the index fills it in."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.add_column("listing", sa.Column("outline", sa.LargeBinary))
