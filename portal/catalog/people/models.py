"""Persons, the names that they publish under, their units, and the validation of entries."""

import datetime as dt

from sqlalchemy import BigInteger, CheckConstraint, ForeignKey, Identity, func
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class PersonRow(Base):
    """A person who publishes, under one or more names."""

    __tablename__ = "person"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str]
    key: Mapped[str] = mapped_column(index=True)
    orcid: Mapped[str | None] = mapped_column(unique=True)
    account: Mapped[str | None] = mapped_column(ForeignKey("account.name"), unique=True)
    # Set once merged into another person, who is never a merged one.
    successor: Mapped[int | None] = mapped_column(ForeignKey("person.id", ondelete="CASCADE"))


class VariantRow(Base):
    """A name variant: an author's name with this key stands for this person."""

    __tablename__ = "name_variant"

    key: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    person: Mapped[int] = mapped_column(ForeignKey("person.id", ondelete="CASCADE"), index=True)


class AssignmentRow(Base):
    """An exception for one entry, where a name stands for another person or for nobody."""

    __tablename__ = "assignment"

    catno: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True, index=True)
    person: Mapped[int | None] = mapped_column(
        ForeignKey("person.id", ondelete="SET NULL"), index=True
    )


class UnitRow(Base):
    """A group, institute or faculty."""

    __tablename__ = "unit"
    __table_args__ = (CheckConstraint("kind IN ('group', 'institute', 'faculty')", name="kind"),)

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str]
    code: Mapped[str]
    kind: Mapped[str]
    parent: Mapped[int | None] = mapped_column(ForeignKey("unit.id"))


class FormerUnitNameRow(Base):
    """A name or code that a unit once had, so that addresses with it keep working."""

    __tablename__ = "former_unit_name"

    key: Mapped[str] = mapped_column(primary_key=True)
    unit: Mapped[int] = mapped_column(ForeignKey("unit.id", ondelete="CASCADE"), primary_key=True)


class MembershipRow(Base):
    """A person's time in a unit. Both years are included, and either may be open."""

    __tablename__ = "membership"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    person: Mapped[int] = mapped_column(ForeignKey("person.id", ondelete="CASCADE"), index=True)
    unit: Mapped[int] = mapped_column(ForeignKey("unit.id"), index=True)
    first_year: Mapped[int | None]
    last_year: Mapped[int | None]


class ValidationRow(Base):
    """The last validation of an entry. `portal.catalog.validity` says whether it still holds."""

    __tablename__ = "validation"

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    revision: Mapped[int]
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
