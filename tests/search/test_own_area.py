import numpy as np
import pytest

from portal.search.own_area import main_body

WORLD, FAR = [-180, -90, 180, 90], [10, 45, 11, 46]


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([[138, -21, 139.5, -20], [141, -24, 142, -23]] * 5 + [WORLD, FAR], (138, -24, 142, -20)),
        ([[172, 52, 174, 53], [179, 51, -179, 52], [-170, 53, -168, 54]], (172, 51, -168, 54)),
        ([[-5, 50, -3, 52], [1, 51, 2, 53]], (-5, 50, 2, 53)),
        ([[7, 46, 7, 46]], (6.5, 45.5, 7.5, 46.5)),
        ([WORLD], (-180, -58, 180, 72)),
    ],
)
def test_the_map_opens_on_the_main_body_of_entries(edges, expected):
    assert main_body(np.array(edges, float)).bounds == pytest.approx(expected)
