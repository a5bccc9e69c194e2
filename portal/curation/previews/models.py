"""The table of previews."""

import datetime as dt
from typing import Any

from sqlalchemy import Text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class PreviewRow(Base):
    """What was made of a file or an outside picture, or that it is wanted."""

    __tablename__ = "preview"

    # A hash of all that it is made from, and of the version.
    key: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[int]
    # "waiting", "ready" or "failed".
    state: Mapped[str]
    # The checksums of its files. No foreign key: a preview must not keep a file from the sweep.
    sources: Mapped[list[str]] = mapped_column(ARRAY(Text))
    # Its `kind`, the names of its `parts` and what a viewer needs; or the `error`.
    facts: Mapped[dict[str, Any]] = mapped_column(JSONB)
    # From when one that failed may be tried again.
    retry_at: Mapped[dt.datetime | None]
