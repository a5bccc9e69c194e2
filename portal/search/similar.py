"""The entries that are most like one: by its most telling words, and by its meaning."""

from collections import Counter
from collections.abc import Collection

import numpy as np
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GAP_WORD, PROSE, lexemes
from portal.catalog.index.postings import lists
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.formats.record import Entry
from portal.search.bm25 import WordScores
from portal.search.entries import get_entries
from portal.search.meaning.vectors import Meaning
from portal.search.scope import Scope
from portal.search.scores import Scores, union
from portal.search.terms import SENTENCE_FILLERS, Form, Term

MAX_SIMILAR = 4
# An entry must score this share of what the entry itself does.
LEAST_SHARE = 0.3
_CONSIDERED, _TELLING, _CANDIDATES = 80, 12, 30
_LONGEST_LIST = 100_000


def similar_entries(
    db: Session, entry: Entry, viewer: Viewer, besides: Collection[int] = ()
) -> list[Entry]:
    """A few published entries like this one, the most alike first."""
    weights = _telling(db, entry)
    words = WordScores(db, [[Term(k, [k], [Form(((k,),), w)])] for k, w in weights.items()])
    scores = union(words.each, np.add)
    if not (own := scores.of(np.array([entry.catno], np.int32))[0]):
        return []
    # One shared word is no likeness.
    is_alike = (scores.values >= LEAST_SHARE * own) & (words.counted(words.each).values > 1)
    scores = scores.where(is_alike & ~np.isin(scores.catnos, [entry.catno, *besides]))
    catnos = np.sort(Scope(db, visible(viewer, ["published"])).best(scores, _CANDIDATES, 1_000))
    likeness = scores.of(catnos) / own
    if meaning := Meaning.of_entry(db, entry.catno):
        cosines = meaning.cosines(catnos.tolist())
        if len(cosines.catnos) == len(catnos):
            likeness += 2 * cosines.values
    best = catnos[Scores(catnos, likeness).best(MAX_SIMILAR)].tolist()
    return get_entries(db, best, viewer, brief=True)


def _telling(db: Session, entry: Entry) -> dict[str, float]:
    """The lexemes that are frequent in the entry and rare elsewhere, each with a weight."""
    said = lexemes(entry.record)
    times: Counter[str] = Counter()
    for word, stem, section in zip(said.words, said.stems, said.sections, strict=True):
        if stem != GAP_WORD and word not in SENTENCE_FILLERS and word.isalpha() and len(word) > 2:
            times[stem] += 1 if section == PROSE else 4 - 2 * section
    lengths = lists.lengths(db, [stem for stem, _ in times.most_common(_CONSIDERED)])
    weights = {k: times[k] / (times[k] + 3) for k, n in lengths.items() if 1 < n <= _LONGEST_LIST}
    longest = max(lengths.values(), default=1)
    chosen = sorted(weights, key=lambda k: (-weights[k] * np.log(1 + longest / lengths[k]), k))
    return {stem: weights[stem] for stem in chosen[:_TELLING]}
