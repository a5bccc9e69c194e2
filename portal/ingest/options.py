"""What readers need to know from the catalogue."""

from typing import Any

from sqlalchemy.orm import Session

from portal.catalog.sheets import grids
from portal.formats.reading import ReadOptions


def read_options(db: Session, **chosen: Any) -> ReadOptions:
    """`chosen` are the fields of `ReadOptions` that a user sets."""
    return ReadOptions(grids=grids(db), **chosen)
