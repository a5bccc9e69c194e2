"""The base class of every model. Each capability keeps its tables in its own `models.py`."""

from datetime import datetime
from functools import cache

from sqlalchemy import DateTime, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, registry

from portal.core.plugins import import_all

NAMING = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ck": "ck_%(table_name)s_%(constraint_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}


class Base(DeclarativeBase):
    """The declarative base of all models."""

    registry = registry(
        metadata=MetaData(naming_convention=NAMING),
        type_annotation_map={str: Text(), datetime: DateTime(timezone=True)},
    )


@cache
def all_tables() -> MetaData:
    """Import every `models.py`, so that each foreign key finds its table."""
    import_all("models")
    return Base.metadata
