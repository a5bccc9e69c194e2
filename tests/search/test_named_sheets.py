"""A printed map may reach past its cell. Its title says which sheet it is of."""

from portal.search import ranking

SYDNEY = "Sydney Special SI56-05, 1:250 000 topographic map"


def test_a_map_that_names_a_sheet_is_of_that_sheet(catalog, monkeypatch):
    catalog.publish(SYDNEY, bbox="150,-34.5,151.75,-33")
    catalog.publish("Sydney Basin gravity", bbox="150,-34.5,151.75,-33")
    catalog.publish("A survey of most of it", bbox="150.1,-34,151.5,-33.1")
    catalog.publish("A borehole on the Sydney 1:250 000 sheet", wkt="POINT(151 -33.5)")
    catalog.publish("The state, with an inset of SI56-05", bbox="141,-37,153,-28")

    def fits(sheet, **more):
        hits = catalog.search(sheet=sheet, **more).hits
        return [(hit.entry.record.title, hit.fit) for hit in hits]

    expected = [
        (SYDNEY, "same"),
        ("A survey of most of it", "same"),
        ("A borehole on the Sydney 1:250 000 sheet", "inside"),
        ("Sydney Basin gravity", "wider"),
        ("The state, with an inset of SI56-05", "wider"),
    ]
    assert fits("SI56-05") == expected
    assert fits("SI56-05", q="topographic") == expected[:1]
    assert dict(fits("SI56-09"))[SYDNEY] == "wider"
    # In tiers, as a large catalogue is ranked.
    monkeypatch.setattr(ranking, "MAX_AT_ONCE", 0)
    for sparse in (0, 100):
        monkeypatch.setattr(ranking, "MAX_SPARSE", sparse)
        assert fits("SI56-05") == expected
