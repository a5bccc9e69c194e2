"""Which entries of a batch have which lexemes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Occurrences(NamedTuple):
    """Pairs of a lexeme and an entry, as arrays, so that each lexeme is looked up only once."""

    lexemes: list[str]
    # For each pair, the place of its lexeme among those, and of its entry in the batch.
    places: NDArray[np.int32]
    entries: NDArray[np.int32]

    @classmethod
    def of(cls, lists: Sequence[Sequence[str]]) -> "Occurrences":
        """From the lexemes of each entry, in their order and with their repeats."""
        known: dict[str, int] = defaultdict(count().__next__)
        places = np.fromiter(map(known.__getitem__, chain.from_iterable(lists)), np.int32)
        entries = np.repeat(np.arange(len(lists), dtype=np.int32), list(map(len, lists)))
        return cls(list(known), places, entries)

    def among(self, is_chosen: Sequence[bool]) -> "Occurrences":
        """Those of the batch that the chosen entries make."""
        chosen = np.array(is_chosen, bool)
        kept, entries = chosen[self.entries], np.cumsum(chosen, dtype=np.int32) - 1
        return Occurrences(self.lexemes, self.places[kept], entries[self.entries[kept]])
