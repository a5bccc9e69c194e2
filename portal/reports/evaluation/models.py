"""The stored queries that evaluations run."""

import datetime as dt
from typing import Any

from sqlalchemy import Identity, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class StoredQueryRow(Base):
    """A stored query, with its conditions as JSON."""

    __tablename__ = "stored_query"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    query_set: Mapped[str]
    name: Mapped[str]
    description: Mapped[str]
    # Lists of `portal.reports.evaluation.conditions.Condition`, each as an object.
    alternatives: Mapped[list[list[dict[str, Any]]]] = mapped_column(JSONB)
    revision: Mapped[int]
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
