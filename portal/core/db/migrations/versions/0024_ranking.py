"""Posting lists for BM25, the thesaurus, and the vectors for searching by meaning."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.create_table(
        "posting",
        sa.Column("lexeme", sa.Text(collation="C"), primary_key=True),
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("entries", sa.LargeBinary, nullable=False),
    )
    # Unpacking a compressed list would take longer than scoring it.
    op.execute("ALTER TABLE posting ALTER entries SET STORAGE EXTERNAL")
    op.create_index(
        "ix_listing_counted", "listing", ["catno"], postgresql_include=["state", "facets"]
    )
    op.create_table(
        "concept",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("equivalents", ARRAY(sa.Text), nullable=False),
        sa.Column("broader", ARRAY(sa.Text), nullable=False),
        sa.Column("term_keys", ARRAY(sa.Text), nullable=False),
        sa.Column("broader_keys", ARRAY(sa.Text), nullable=False),
    )
    op.create_index("ix_concept_term_keys", "concept", ["term_keys"], postgresql_using="gin")
    op.create_index("ix_concept_broader_keys", "concept", ["broader_keys"], postgresql_using="gin")
    op.create_table(
        "embedding",
        sa.Column("catno", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("serial", sa.BigInteger, sa.Identity(), nullable=False, unique=True),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("signs", sa.LargeBinary, nullable=False),
        sa.Column("vector", sa.LargeBinary, nullable=False),
    )
