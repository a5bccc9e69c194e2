import json
import re

import pytest
from shapely import box

from basemaps.standalone import Item, page

SHEET = [box(138, -21, 139.5, -20), box(139, -21, 139.5, -20.5), box(138, -20.5, 138.5, -20)]


@pytest.mark.parametrize(
    ("other", "view"),
    [
        (box(112, -44, 154, -10), [[-21, 138], [-20, 139.5]]),
        (box(112, -35, 129, -14), [[-35, 112], [-14, 139.5]]),
    ],
    ids=["a national map around them", "a large map elsewhere"],
)
def test_the_page_opens_on_a_sheets_maps(other, view):
    items = [Item("Map", geometry=shape) for shape in (*SHEET, other)]
    written = page(items, title="", script="", style="")
    assert json.loads(re.search(r"fitBounds\(\s*(\[\[.*?\]\])", written)[1]) == view
