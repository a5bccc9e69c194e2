"""Sets of entries with a score for each, as NumPy arrays in the order of catalogue numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Catnos = NDArray[np.int32]
Values = NDArray[np.float32]

# Where one number in so many is in a set, a place for every number is quicker than sorting.
_DENSE = 16


class Scores(NamedTuple):
    """Catalogue numbers in ascending order, and the score of each."""

    catnos: Catnos
    values: Values

    def of(self, catnos: Catnos) -> Values:
        """The scores of these entries, and 0 for those that are not in the set."""
        if catnos is self.catnos:
            return self.values.copy()
        if not len(self.catnos):
            return np.zeros(len(catnos), np.float32)
        past_all = int(self.catnos[-1]) + 1
        if past_all < _DENSE * 2 * len(catnos):
            values = np.zeros(past_all + 1, np.float32)
            values[self.catnos.astype(np.intp)] = self.values
            return values.take(catnos, mode="clip")
        at = np.searchsorted(self.catnos, catnos).clip(max=len(self.catnos) - 1)
        return np.where(self.catnos[at] == catnos, self.values[at], np.float32(0))

    def where(self, is_kept: NDArray[np.bool_]) -> "Scores":
        # Picking by position is several times quicker than by a mask.
        at = np.flatnonzero(is_kept)
        return Scores(self.catnos.take(at), self.values.take(at))

    def times(self, factor: float) -> "Scores":
        return Scores(self.catnos, self.values * np.float32(factor))

    def best(self, most: int) -> NDArray[np.intp]:
        """The positions of the highest scores, best first. Ties go to the lower number."""
        at = np.arange(len(self.values))
        if most < len(at):
            least = np.partition(self.values, -most)[-most]
            above = np.flatnonzero(self.values > least)
            at = np.append(above, np.flatnonzero(self.values == least)[: most - len(above)])
        return at[np.lexsort((at, -self.values[at]))]


NOTHING = Scores(np.zeros(0, np.int32), np.zeros(0, np.float32))


def places_of(wanted: Catnos, catnos: Catnos) -> NDArray[np.intp]:
    """The positions in `catnos` of those that are `wanted`. Both are in ascending order."""
    if not (len(wanted) and len(catnos)):
        return np.zeros(0, np.intp)
    if int(wanted[-1]) < _DENSE * 4 * len(wanted):
        is_wanted = np.zeros(int(wanted[-1]) + 2, bool)
        is_wanted[wanted.astype(np.intp)] = True
        return np.flatnonzero(is_wanted.take(catnos, mode="clip"))
    at = np.searchsorted(catnos, wanted).clip(max=len(catnos) - 1)
    return at.compress(catnos[at] == wanted)


def union(sets: Sequence[Scores], combine: np.ufunc) -> Scores:
    """The entries in any of the sets, with their scores combined. No score may be below 0."""
    sets = [each for each in sets if len(each.catnos)]
    if len(sets) < 2:
        return sets[0] if sets else NOTHING
    past_all = max(int(each.catnos[-1]) for each in sets) + 1
    if past_all < _DENSE * sum(len(each.catnos) for each in sets):
        is_found, values = np.zeros(past_all, bool), np.zeros(past_all, np.float32)
        for each in sets:
            at = each.catnos.astype(np.intp)
            is_found[at], values[at] = True, combine(values[at], each.values)
        at = np.flatnonzero(is_found)
        return Scores(at.astype(np.int32), values[at])
    catnos, values = map(np.concatenate, zip(*sets, strict=True))
    order = np.argsort(catnos, kind="stable")
    catnos = catnos[order]
    starts = np.flatnonzero(np.append(True, catnos[1:] != catnos[:-1]))
    return Scores(catnos[starts], combine.reduceat(values[order], starts))


def count_in_any(sets: Sequence[Catnos]) -> int:
    """How many entries are in any of the sets."""
    if len(sets) < 2:
        return sum(map(len, sets))
    found = np.concatenate(sets, dtype=np.intp)
    if (highest := found.max(initial=0)) < _DENSE * len(found):
        is_found = np.zeros(highest + 1, bool)
        is_found[found] = True
        return int(np.count_nonzero(is_found))
    # Not by `np.unique`, whose hash table takes a second for a million numbers.
    found.sort()
    return len(found) - int(np.count_nonzero(found[1:] == found[:-1]))


def intersection(sets: Sequence[Scores], combine: np.ufunc) -> Scores:
    """The entries in all of the sets, with their scores combined. No score may be 0."""
    found, *others = sorted(sets, key=lambda each: len(each.catnos)) or [NOTHING]
    for other in others:
        values = other.of(found.catnos)
        found = Scores(found.catnos, combine(found.values, values)).where(values > 0)
    return found
