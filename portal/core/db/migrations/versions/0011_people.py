"""Persons, units and validation."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.create_table(
        "person",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False, index=True),
        sa.Column("orcid", sa.Text, unique=True),
        sa.Column("account", sa.Text, sa.ForeignKey("account.name"), unique=True),
        sa.Column("successor", sa.Integer, _person("CASCADE")),
    )
    op.create_table(
        "name_variant",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("person", sa.Integer, _person("CASCADE"), nullable=False, index=True),
    )
    op.create_table(
        "assignment",
        sa.Column("catno", sa.Integer, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True, index=True),
        sa.Column("person", sa.Integer, _person("SET NULL"), index=True),
    )
    op.create_table(
        "unit",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("code", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("parent", sa.Integer, sa.ForeignKey("unit.id")),
        sa.CheckConstraint("kind IN ('group', 'institute', 'faculty')", name="kind"),
    )
    op.create_table(
        "membership",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("person", sa.Integer, _person("CASCADE"), nullable=False, index=True),
        sa.Column("unit", sa.Integer, sa.ForeignKey("unit.id"), nullable=False, index=True),
        sa.Column("first_year", sa.Integer),
        sa.Column("last_year", sa.Integer),
    )
    op.create_table(
        "validation",
        sa.Column("catno", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("by", sa.Text, nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    )


def _person(on_delete: str) -> sa.ForeignKey:
    return sa.ForeignKey("person.id", ondelete=on_delete)
