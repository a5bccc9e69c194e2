"""Finding entries by the time that their data covers."""

from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    has_period = "record ?| ARRAY['period_start', 'period_end']"
    op.create_index("ix_entry_period", "entry", ["catno"], postgresql_where=has_period)
