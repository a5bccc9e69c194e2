"""The concepts that staff have added to the thesaurus, or changed in the built-in one."""

from sqlalchemy import Identity, Index, Text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class ConceptRow(Base):
    """A concept. It hides the built-in one with the same `key`."""

    __tablename__ = "concept"
    __table_args__ = (
        Index("ix_concept_term_keys", "term_keys", postgresql_using="gin"),
        Index("ix_concept_broader_keys", "broader_keys", postgresql_using="gin"),
    )

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    key: Mapped[str] = mapped_column(Text, unique=True)
    name: Mapped[str] = mapped_column(Text)
    equivalents: Mapped[list[str]] = mapped_column(ARRAY(Text))
    broader: Mapped[list[str]] = mapped_column(ARRAY(Text))
    # The stems of the name and its equivalents, and of the broader terms, to look them up by.
    term_keys: Mapped[list[str]] = mapped_column(ARRAY(Text))
    broader_keys: Mapped[list[str]] = mapped_column(ARRAY(Text))
