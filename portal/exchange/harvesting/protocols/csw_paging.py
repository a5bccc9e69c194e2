"""Paging through a CSW catalogue that leaves records out, or that stops at some depth.

GeoNetwork does both: it counts records that it cannot show, and its index serves only the first
10,000 or 15,000 results of any query.
"""

import datetime as dt
from collections.abc import Callable

from portal.core import clock
from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.cursor import LoopError
from portal.exchange.harvesting.protocols.client import Position

PAGE = 200
# The least depth at which servers are known to stop without saying why.
USUAL_DEPTH = 10_000
# The standard's default, and so the smallest page that a server can be taken to have looked at.
_SMALLEST_PAGE = 10
_EARLIEST = dt.datetime(1000, 1, 1, tzinfo=dt.UTC)
_SECOND = dt.timedelta(seconds=1)

# Counts the records modified from one time and before another. An empty time is open.
Count = Callable[[str, str], int]


def stepped(position: Position, keys: list[str], total: int | None, stated: int | None) -> Position:
    """The position after a page with these identifiers, of which `nextRecord` said `stated`.

    A short page may be the server's own limit, so the step is no longer than the server has shown
    its pages to be. Pages may overlap, but no record is skipped.
    """
    start, last = int(position["start"]), keys[-1] if keys else ""
    widest = max(int(position.get("widest", 0)), len(keys))
    is_repeat = bool(last) and last == position.get("last")
    first_met = int(position["last_met"]) if is_repeat else start
    if is_repeat and (start - first_met >= PAGE or (total and start + len(keys) - 1 > total)):
        raise LoopError("The source's pages go round in a loop.")
    if stated == start + PAGE:
        step = PAGE
    elif not keys or (position.get("last") or None) in keys:
        step = max(widest, _SMALLEST_PAGE)
    else:
        step = len(keys)
    learnt = {"start": start + step, "widest": widest, "last": last, "last_met": first_met}
    return position | {name: str(value) for name, value in learnt.items()}


def first_slice(position: Position, count: Count) -> Position:
    """Starts again in slices of time, each with no more records than the server has served."""
    depth, whole = int(position["start"]) - 1, count(position["since"], "")
    if count("", _literal(_EARLIEST)) >= whole:
        raise RemoteError(
            f"The catalogue stops after {depth:,} records, and cannot filter by date."
        )
    limits = {"depth": str(depth), "whole": str(whole), "covered": "0"}
    return next_slice(position | limits | {"until": position["since"]}, count)


def next_slice(position: Position, count: Count) -> Position:
    """The start of the slice that follows the one at `position`."""
    since, depth = position["until"], int(position["depth"])
    until = _slice_end(since, depth, count) if count(since, "") > depth else ""
    return position | {"since": since, "until": until, "start": "1", "last": ""}


def _slice_end(since: str, depth: int, count: Count) -> str:
    """Finds by bisection a time that ends a slice which is at least half full, if there is one."""
    fits = dt.datetime.fromisoformat(since).replace(tzinfo=dt.UTC) if since else _EARLIEST
    too_late, held = dt.datetime(clock.now().year + 2, 1, 1, tzinfo=dt.UTC), 0
    if fits >= too_late:
        return ""
    while too_late - fits > _SECOND and held * 2 < depth:
        middle = (fits + (too_late - fits) / 2).replace(microsecond=0)
        if (found := count(since, _literal(middle))) > depth:
            too_late = middle
        else:
            fits, held = middle, found
    # More records than fit share one second: that slice is read as far as the server allows.
    return _literal(fits if held else too_late)


def _literal(moment: dt.datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
