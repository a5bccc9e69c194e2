"""The pages find the best matches, and say so in their links."""

import pytest


@pytest.mark.parametrize(
    ("asked", "linked"),
    [
        ("q=gold", [["q", "gold"], ["mode", "best"]]),
        ("q=gold&mode=all", [["q", "gold"], ["mode", "all"]]),
        ("type=Map&mode=best", [["type", "Map"]]),
    ],
)
def test_the_map_states_its_mode_where_there_are_words(client, asked, linked):
    assert client.get(f"/map/panel?{asked}").json["parameters"] == linked
