"""The one rule on who sees what. Every page, count, export and protocol goes through it."""

import functools
from collections.abc import Collection
from dataclasses import replace

from sqlalchemy import ColumnElement, false, or_

from portal.catalog.index.models import STATES, ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.viewer import Viewer
from portal.formats.record import Entry, Record, Status

# The state in the index of a published entry that searches and counts leave out.
SUPPRESSED = 4


def state_of(status: Status, record: Record) -> int:
    """An entry's state in the index, which is all that `visible` tests."""
    return SUPPRESSED if status == "published" and record.suppressed else STATES[status]


def visible_states(
    viewer: Viewer, statuses: Collection[Status] = (), *, by_address: bool = False
) -> list[int]:
    """The states in the index of the entries that a viewer may see.

    The public sees what is published, but a suppressed entry only `by_address`: never in results.
    Staff see all, but deleted entries only on request.
    """
    wanted: Collection[str] = statuses or STATES.keys() - {"deleted"}
    if not viewer.staff:
        wanted = {"published"}.intersection(wanted)
    has_suppressed = "published" in wanted and (viewer.staff or by_address)
    return sorted(STATES[status] for status in wanted) + [SUPPRESSED] * has_suppressed


def visible(
    viewer: Viewer, statuses: Collection[Status] = (), *, by_address: bool = False
) -> ColumnElement[bool]:
    """The SQL condition on `listing` for the entries that a viewer may see."""
    return _has_state(*visible_states(viewer, statuses, by_address=by_address))


@functools.lru_cache(maxsize=64)
def _has_state(*states: int) -> ColumnElement[bool]:
    return or_(false(), *(ListingRow.state == state for state in states))


def once_public() -> ColumnElement[bool]:
    """The SQL condition for entries that were public and no longer are.

    On `entry`. Harvesters are told that such an entry is gone, and nothing else about it.
    """
    return EntryRow.first_published.is_not(None) & (EntryRow.status != "published")


def sees_only_published(viewer: Viewer, statuses: Collection[Status]) -> bool:
    """Whether `visible` is what the public finds and no more, which is what the tallies count."""
    return not viewer.staff and (not statuses or "published" in statuses)


def as_seen(entry: Entry, viewer: Viewer, shown: Collection[int]) -> Entry:
    """An entry as the viewer may see it.

    The public gets no internal fields, staff names, or links to entries that are not in `shown`.
    """
    if viewer.staff:
        return entry
    record = entry.record.public()
    record.related = tuple(related for related in record.related if related.catno in shown)
    return replace(entry, record=record, entered_by="", updated_by="")
