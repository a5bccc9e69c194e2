"""A survey's own fields, and its choice of facets."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0026"
down_revision = "0025"


def upgrade() -> None:
    op.create_table(
        "own_field",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("label", "kind", "unit")),
        *(sa.Column(n, ARRAY(sa.Text), nullable=False) for n in ("types", "terms", "columns")),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("public", "facet", "removed")),
    )
    op.create_table("hidden_facet", sa.Column("name", sa.Text, primary_key=True))
