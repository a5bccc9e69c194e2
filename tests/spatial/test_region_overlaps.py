from random import Random

from spatial.counting import OverlapFinder
from spatial.rectangle import Rectangle
from spatial.region import Region
from tests.search import scatter


def test_a_region_agrees_with_the_finder():
    boxes, random = [Rectangle(138, -21, 139.5, -20), Rectangle(170, 50, -168, 54)], Random(1)
    shapes = list(filter(None, (scatter.footprint(random).geometry for _ in range(100))))
    finder, regions = OverlapFinder(boxes), list(map(Region.of, boxes))
    found = [{n for n, region in enumerate(regions) if region.overlaps(s)} for s in shapes]
    assert found == list(map(finder.of_geometry, shapes))
    assert any(found)
    assert not all(found)
