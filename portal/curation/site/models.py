"""The tables of the survey's own site."""

from datetime import datetime
from typing import Any

from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class ChoiceRow(Base):
    """One of the site's choices, such as its menu. Without a row, the default holds."""

    __tablename__ = "site_choice"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(JSONB)


class PageRow(Base):
    """A page that staff wrote, or the text of the home page or the footer."""

    __tablename__ = "site_page"

    name: Mapped[str] = mapped_column(primary_key=True)
    # Both by language. A text is Markdown.
    titles: Mapped[dict[str, str]] = mapped_column(JSONB)
    texts: Mapped[dict[str, str]] = mapped_column(JSONB)
    changed_by: Mapped[str]
    changed_at: Mapped[datetime]
