from random import Random

import numpy as np
import pytest

from portal.search.scores import Scores, count_in_any, places_of, union


@pytest.mark.parametrize("highest", [60, 2**31 - 1])
@pytest.mark.parametrize(("combine", "plainly"), [(np.add, sum), (np.maximum, max)])
def test_a_union_is_the_same_for_close_and_for_scattered_numbers(highest, combine, plainly):
    random = Random(highest)
    numbers = [*random.sample(range(1, highest), 40), highest]
    sets = [{n: random.randrange(4) for n in sorted(random.sample(numbers, k))} for k in (30, 0, 9)]
    scores = [Scores(np.array([*each], "i4"), np.array([*each.values()], "f4")) for each in sets]

    found = union(scores, combine)

    assert (found.catnos.dtype, found.values.dtype) == (np.int32, np.float32)
    assert list(zip(found.catnos.tolist(), found.values.tolist(), strict=True)) == [
        (n, plainly(each[n] for each in sets if n in each)) for n in sorted(set().union(*sets))
    ]
    assert count_in_any([each.catnos for each in scores]) == len(set().union(*sets))


@pytest.mark.parametrize("highest", [60, 2**31 - 1])
@pytest.mark.parametrize("sizes", [(30, 9), (9, 30), (0, 9), (9, 0)])
def test_looking_up_is_the_same_for_close_and_for_scattered_numbers(highest, sizes):
    random = Random(highest)
    numbers = random.sample(range(1, highest), 40)
    had, wanted = (sorted(random.sample(numbers, size)) for size in sizes)
    scores = Scores(np.array(had, "i4"), np.arange(1, len(had) + 1, dtype="f4"))

    assert scores.of(np.array(wanted, "i4")).tolist() == [
        had.index(n) + 1 if n in had else 0 for n in wanted
    ]
    assert places_of(np.array(wanted, "i4"), scores.catnos).tolist() == [
        at for at, n in enumerate(had) if n in wanted
    ]
