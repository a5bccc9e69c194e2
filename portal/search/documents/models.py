"""The tables of the text inside files. A job derives all three, and can make them again."""

from sqlalchemy import ForeignKey, Index, Text
from sqlalchemy.dialects.postgresql import TSVECTOR
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class DocumentRow(Base):
    """A file whose text is wanted, and how far it has been read."""

    __tablename__ = "document"

    # No foreign key: its text must not keep a file from the sweep.
    checksum: Mapped[str] = mapped_column(primary_key=True)
    suffix: Mapped[str]
    # That of the readers that began on it, or 0 if it is to be read from the start.
    version: Mapped[int] = mapped_column(server_default="0")
    # The page to go on from, or None once it is done.
    next_page: Mapped[int | None] = mapped_column(server_default="1")
    parts: Mapped[int] = mapped_column(server_default="0")
    # Scanned pages that were passed over for want of Tesseract.
    unread_scans: Mapped[int] = mapped_column(server_default="0")
    # Why some or all of its text is missing: a clause, to follow the file's name.
    warning: Mapped[str] = mapped_column(server_default="")


class DocumentPartRow(Base):
    """The text of a page, or of a stretch of a long page or of a file without pages."""

    __tablename__ = "document_part"
    __table_args__ = (Index("ix_document_part_words", "words", postgresql_using="gin"),)

    checksum: Mapped[str] = mapped_column(
        ForeignKey("document.checksum", ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    page: Mapped[int | None]
    text: Mapped[str]
    words: Mapped[str] = mapped_column(TSVECTOR)


class HoldingRow(Base):
    """That an entry had a file when the job last looked. It never says who may read it."""

    __tablename__ = "document_holding"

    catno: Mapped[int] = mapped_column(primary_key=True)
    # The name of the archived version that has it, or "" for an attachment.
    version: Mapped[str] = mapped_column(Text, primary_key=True)
    checksum: Mapped[str] = mapped_column(
        ForeignKey("document.checksum", ondelete="CASCADE"), primary_key=True, index=True
    )
