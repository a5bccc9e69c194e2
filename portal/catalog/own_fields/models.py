"""The tables of a survey's own fields, and of the built-in facets that it does without."""

from sqlalchemy import Identity, Text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class OwnFieldRow(Base):
    """An `OwnField`. The values are in the entries' records."""

    __tablename__ = "own_field"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str] = mapped_column(Text, unique=True)
    label: Mapped[str] = mapped_column(Text)
    kind: Mapped[str] = mapped_column(Text)
    unit: Mapped[str] = mapped_column(Text)
    types: Mapped[list[str]] = mapped_column(ARRAY(Text))
    terms: Mapped[list[str]] = mapped_column(ARRAY(Text))
    columns: Mapped[list[str]] = mapped_column(ARRAY(Text))
    public: Mapped[bool]
    facet: Mapped[bool]
    removed: Mapped[bool]


class HiddenFacetRow(Base):
    """A built-in facet that the survey's pages do not show."""

    __tablename__ = "hidden_facet"

    name: Mapped[str] = mapped_column(Text, primary_key=True)
