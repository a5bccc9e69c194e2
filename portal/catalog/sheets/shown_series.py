"""The sheet series that a survey offers its visitors.

The others stay in the catalogue, so that entries and addresses which name their sheets hold.
"""

import functools

from config import settings
from sheets.grids import Grids


def chosen_series() -> tuple[str, ...]:
    """The ids of the series that the settings choose to show."""
    return tuple(settings().sheet_series.lower().replace(",", " ").split())


def shown(grids: Grids) -> Grids:
    """The grids with only the series that are shown."""
    return _only(grids, chosen) if (chosen := chosen_series()) else grids


@functools.lru_cache(maxsize=2)
def _only(grids: Grids, chosen: tuple[str, ...]) -> Grids:
    return grids.only(chosen)
