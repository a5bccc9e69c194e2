import tracemalloc

import numpy as np
from sqlalchemy import text

from portal.catalog.index import facet_counts


def test_folding_many_rows_keeps_their_sums_and_holds_few_at_a_time(db):
    labels, scopes, rows = np.arange(1, 501), [f"gword{n}" for n in range(100)], 40
    for _ in range(rows):
        facet_counts.append(db, ((scope, 1, labels, labels + n) for n, scope in enumerate(scopes)))
    stored = len(scopes) * rows * labels.nbytes

    tracemalloc.start()
    facet_counts.fold(db)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < stored / 2
    assert db.scalar(text("SELECT count(*) FROM tally")) == len(scopes)
    for n, scope in enumerate(scopes):
        entries, counts = facet_counts.add_up(db, [scope])
        assert (entries, counts[1:].tolist()) == (rows, (rows * (labels + n)).tolist())
