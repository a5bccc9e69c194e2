"""Metadata templates, and the .mif files that have been imported."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class TemplateRow(Base):
    """A metadata template (.mtf) that staff have loaded."""

    __tablename__ = "mif_template"

    name: Mapped[str] = mapped_column(primary_key=True)
    # As `write_mtf` gives it.
    text: Mapped[str]
    by: Mapped[str]


class MifOriginRow(Base):
    """A place from which a dataset was imported. A copy elsewhere has a row of its own."""

    __tablename__ = "mif_origin"

    # Digests: of where the .mif lay, and of its files' checksums as they last were there.
    source: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[str] = mapped_column(index=True)
    # What the archive knows the dataset by: the source that it first came from.
    key: Mapped[str]
    dataset_id: Mapped[int] = mapped_column(ForeignKey("dataset.id", ondelete="CASCADE"))
    by: Mapped[str]
