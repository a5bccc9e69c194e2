"""Precision and recall of the integrity check for duplicate entries, on GRATICULE_HOME.

    python -m benchmarks.integrity [--sample 200]

For each change of `benchmarks.duplicates`, other entries are drawn and their changed copies saved.
The check then runs once over the whole catalogue, and all is rolled back.
"""

import argparse
import random
import statistics
import time

from benchmarks.duplicates import OTHER, SAME
from portal.catalog.change_log import begin_change
from portal.catalog.saving import Version, save_all
from portal.catalog.viewer import STAFF
from portal.core.db.database import database
from portal.curation.integrity.duplicate_entries import candidate_pairs, find
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import select_matches


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    dice, seeded = random.Random(options.seed), {}
    with database().session() as db:
        catnos = sorted(db.scalars(select_matches(db, Query(), STAFF)))
        drawn = dice.sample(catnos, options.sample * len(SAME + OTHER))
        for n, change in enumerate(SAME + OTHER):
            entries = get_entries(db, drawn[n :: len(SAME + OTHER)], STAFF)
            copies = {e.catno: record for e in entries if (record := change(e.record, dice))}
            versions = [Version(record, "draft") for record in copies.values()]
            saved = save_all(db, begin_change(db, "benchmark", "entered"), versions)
            seeded[change] = list(zip(copies, saved, strict=True))
        start = time.perf_counter()
        found = {(int(each.first), int(each.second)) for each in find(db)}
        seconds, compared = time.perf_counter() - start, sum(1 for _pair in candidate_pairs(db))
        db.rollback()
    for change, pairs in seeded.items():
        print(f"{change.__name__:16}{len(found.intersection(pairs)):5} of {len(pairs)} reported")
    right, wrong = ([pair in found for c in kind for pair in seeded[c]] for kind in (SAME, OTHER))
    print(
        f"Recall {statistics.mean(right):.1%} of {len(right)}, {sum(wrong)} of {len(wrong)} wrong"
    )
    print(f"Precision {sum(right) / (sum(right) + sum(wrong)):.1%}")
    print(f"{sum(second <= catnos[-1] for _first, second in found):,} pairs of unchanged entries")
    size = len(catnos) + len(right) + len(wrong)
    print(f"{compared:,} pairs of {size:,} entries compared in {seconds:.0f} s")


if __name__ == "__main__":
    main()
