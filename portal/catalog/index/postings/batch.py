"""What a posting holds, and the postings of a batch of entries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from portal.catalog.index.lexemes import TERMS, TITLE
from portal.catalog.index.occurrences import Occurrences

# How often the lexeme is in the title and in the rest, and how long those two are.
POSTING = np.dtype(
    [("catno", "<i4"), ("title", "u1"), ("body", "u1"), ("title_size", "u1"), ("body_size", "u1")]
)
Postings = NDArray[np.void]

# A size is the logarithm of a number of words, in so many steps for each doubling.
SIZE_STEPS = 16
# A word among the keywords, themes or authors counts as so many in the abstract.
TERM_WEIGHT = 3


class PostingBatch(NamedTuple):
    """The postings of some entries."""

    # One for each posting.
    occurrences: Occurrences
    postings: Postings


def postings_of(
    catnos: Sequence[int], wordings: Sequence[tuple[Sequence[str], bytes]]
) -> PostingBatch:
    """The postings of entries, from the `stems` and the `sections` of each one's `Lexemes`."""
    said, lexeme, entry = Occurrences.of([stems for stems, _ in wordings])
    section = np.frombuffer(b"".join(sections for _, sections in wordings), np.uint8)
    in_title = section == TITLE
    pairs, pair = np.unique(lexeme * np.int64(len(catnos)) + entry, return_inverse=True)
    lexemes, entries = np.divmod(pairs, len(catnos))
    postings = np.empty(len(pairs), POSTING)
    postings["catno"] = np.array(catnos)[entries]
    postings["title"] = np.bincount(pair, in_title).clip(max=255)
    weight = np.where(section == TERMS, TERM_WEIGHT, ~in_title)
    postings["body"] = np.bincount(pair, weight).clip(max=255)
    for name, is_counted in (("title_size", in_title), ("body_size", ~in_title)):
        length = np.bincount(entry, is_counted).clip(min=1)
        postings[name] = np.rint(np.log2(length) * SIZE_STEPS).clip(max=255)[entries]
    return PostingBatch(
        Occurrences(said, lexemes.astype(np.int32), entries.astype(np.int32)), postings
    )
