"""Some columns of `listing` as NumPy arrays, in which an entry's place is its catalogue number."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, LargeBinary, literal_column, select
from sqlalchemy.orm import Session

from portal.catalog.index.facet_counts import PACKED, Numbers
from portal.catalog.index.models import ListingRow
from portal.core.db.arrays import among
from portal.core.db.binary import IN_BINARY

BYTES_AN_ENTRY = 90
# The state of a number that no entry has.
ABSENT = -1
NO_YEAR = -1

_AT_A_TIME = 50_000
_EDGES = ("west", "south", "east", "north")
# How PostgreSQL sends each column, and how NumPy reads that.
_SENT = {
    "catno": ("int4send(catno)", ">i4"),
    "state": ("int2send(state)", ">i2"),
    "boxy": ("boolsend(boxy)", "?"),
    **{edge: (f"float8send(coalesce({edge}, 'NaN'))", ">f8") for edge in _EDGES},
    "area": ("float4send(CAST(coalesce(area, 0) AS real))", ">f4"),
    "year": (f"int4send(coalesce(year, {NO_YEAR}))", ">i4"),
    "work": ("int8send(coalesce(work, 0))", ">i8"),
    "facet_bytes": ("int4send(octet_length(facets))", ">i4"),
    "facets": ("facets", PACKED.str),
}
_STRUNG = (literal_column(f"string_agg({sql}, '')", LargeBinary) for sql, _ in _SENT.values())
_ROWS = select(*_STRUNG).select_from(ListingRow)
_LENGTH_BITS = 16


@dataclass(slots=True)
class Columns:
    """What counting needs to know of each entry. Other threads may read it while it is updated."""

    state: NDArray[np.int8]
    boxy: NDArray[np.bool_]
    # Not a number where an entry has no footprint, so that every comparison is false.
    west: NDArray[np.float64]
    south: NDArray[np.float64]
    east: NDArray[np.float64]
    north: NDArray[np.float64]
    area: NDArray[np.float32]
    year: NDArray[np.int32]
    # 0 for what is not a map.
    work: NDArray[np.int64]
    # Where an entry's labels start in `labels` and how many they are, as one number to write.
    facets: NDArray[np.int64]
    labels: NDArray[np.int32]
    labels_used: int = 0

    @classmethod
    def read(cls, db: Session, highest: int) -> "Columns":
        """Read the entries up to the catalogue number `highest`."""
        types = ("i1", "?", "f8", "f8", "f8", "f8", "f4", "i4", "i8", "i8")
        empty: list[Any] = [*(np.zeros(0, each) for each in types), np.zeros(1, np.int32)]
        columns = cls(*empty)._with_room(highest, 0)
        for first in range(1, highest + 1, _AT_A_TIME):
            last = min(first + _AT_A_TIME - 1, highest)
            columns = columns._with_rows(db, ListingRow.catno.between(first, last), ())
        return columns

    def updated(self, db: Session, catnos: Sequence[int]) -> "Columns":
        """Read some entries again. The result is a copy if they did not fit."""
        columns = self._with_room(max(catnos), 0)
        return columns._with_rows(db, ListingRow.catno == among(catnos), catnos)

    def count_labels(self, catnos: Numbers) -> Numbers:
        """For each label number of the quick facets, how many of these entries have it."""
        return np.bincount(self._labels_of(catnos)[0])

    def have_label(self, catnos: Numbers, numbers: Sequence[int]) -> NDArray[np.bool_]:
        """Which of these entries have any of some label numbers of the quick facets."""
        labels, ends = self._labels_of(catnos)
        found = np.flatnonzero(np.isin(labels, numbers, kind="sort"))
        return np.bincount(np.searchsorted(ends, found, "right"), minlength=len(catnos)) > 0

    def _labels_of(self, catnos: Numbers) -> tuple[Numbers, Numbers]:
        """The labels of one entry after another, and where those of each end."""
        facets = self.facets.take(catnos)
        lengths = facets & (2**_LENGTH_BITS - 1)
        ends = lengths.cumsum()
        at = np.repeat((facets >> _LENGTH_BITS) - (ends - lengths), lengths)
        at += np.arange(len(at))
        # An entry that is being updated may point past the labels that this copy has.
        return self.labels.take(at, mode="clip"), ends

    def _with_rows(
        self, db: Session, chosen: ColumnElement[bool], expected: Sequence[int]
    ) -> "Columns":
        sent = db.execute(_ROWS.where(chosen), execution_options=IN_BINARY).one()
        rows = {
            name: np.frombuffer(packed or b"", form)
            for (name, (_, form)), packed in zip(_SENT.items(), sent, strict=True)
        }
        catnos, labels = rows.pop("catno").astype(np.intp), rows["facets"]
        lengths = rows.pop("facet_bytes").astype(np.int64) // PACKED.itemsize
        columns, used = self._with_room(0, self.labels_used + len(labels)), self.labels_used
        columns.labels[used : used + len(labels)] = labels
        columns.labels_used += len(labels)
        rows["facets"] = (used + lengths.cumsum() - lengths) << _LENGTH_BITS | lengths
        # The state comes last, so that a new entry is whole before it is seen.
        for name in sorted(rows, key="state".__eq__):
            getattr(columns, name)[catnos] = rows[name]
        columns.state[np.setdiff1d(np.array(expected, np.intp), catnos)] = ABSENT
        return columns

    def _with_room(self, highest: int, labels: int) -> "Columns":
        """These columns, or a copy that has room for so many, and for some more."""
        if highest >= len(self.state):
            names = [each.name for each in fields(self) if not each.name.startswith("labels")]
            longer = {name: _longer(getattr(self, name), highest * 33 // 32) for name in names}
            longer["state"][len(self.state) :] = ABSENT
            return replace(self, **longer)
        if labels > len(self.labels):
            return replace(self, labels=_longer(self.labels, labels * 5 // 4))
        return self


def _longer(array: NDArray[Any], length: int) -> Any:
    longer = np.zeros(length + 1000, array.dtype)
    longer[: len(array)] = array
    return longer
