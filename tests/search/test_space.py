"""The cases that users of other portals keep reporting."""

import pytest

from sheets.grids import builtin

MOUNT_ISA = "138,-21,139.5,-20"


def test_the_mount_isa_package_is_found_from_its_sheet_and_not_from_canberra(catalog):
    catalog.publish("Mount Isa Inlier GIS", bbox="137.5,-22,141,-17.5")
    assert catalog.titles(sheet="Mt Isa") == ["Mount Isa Inlier GIS"]
    assert catalog.titles(sheet="au-250k:Canberra") == []


def test_a_map_of_one_sheet_is_no_result_for_its_eight_neighbours(catalog):
    catalog.publish("Geology", sheet="SF54-01")
    around = [
        f"{138 + 1.5 * x},{-21 + y},{139.5 + 1.5 * x},{-20 + y}"
        for x in (-1, 0, 1)
        for y in (-1, 0, 1)
        if x or y
    ]
    for bbox in around:
        [sheet] = [
            s for s in builtin().sheets("au-250k") if str(s.rectangle) == bbox.replace(".0", "")
        ]
        assert catalog.titles(sheet=sheet.key) == []
        assert catalog.titles(sheet=sheet.key, relation="intersects") == ["Geology"]


def test_a_rounded_extent_stays_off_the_next_sheet_in_overlaps_alone(catalog):
    catalog.publish("Rounded", bbox="139.4995,-21,141,-20")
    assert catalog.titles(sheet="SF54-01") == []
    assert catalog.titles(sheet="SF54-02", relation="within") == []
    assert catalog.titles(sheet="SF54-02", relation="contains") == ["Rounded"]


@pytest.mark.parametrize(
    ("bbox", "is_found"),
    [
        ("173,52,174,53", True),
        ("-172,52,-171,53", True),
        ("179,52,-179,53", True),
        ("-1,51,1,52", False),
        # A map panned once round the world, each way, and zoomed out past one world.
        ("188,52,189,53", True),
        ("-187,52,-186,53", True),
        ("359,51,361,52", False),
        ("-400,-80,400,80", True),
    ],
)
def test_an_entry_across_180_is_found_from_both_sides_and_not_from_london(catalog, bbox, is_found):
    catalog.publish("Aleutians", bbox="172,51,-170,54")
    assert catalog.titles(bbox=bbox) == ["Aleutians"] * is_found


def test_a_polygon_around_the_aleutians_finds_only_what_is_inside(catalog):
    for name, x in {"Attu": 173, "Adak": -176.6, "London": 0, "Kamchatka": 158}.items():
        catalog.publish(name, wkt=f"POINT({x} 52)")
    drawn = "POLYGON((171 50, 191 50, 191 55, 171 55, 171 50))"
    assert sorted(catalog.titles(polygon=drawn)) == ["Adak", "Attu"]


def test_a_box_without_width_or_height_is_found(catalog):
    catalog.publish("Point", bbox="139,-20.5,139,-20.5")
    catalog.publish("Line", bbox="138.2,-20.5,139.2,-20.5")
    assert sorted(catalog.titles(sheet="SF54-01")) == ["Line", "Point"]
    assert sorted(catalog.titles(bbox="139,-20.5,139,-20.5")) == ["Line", "Point"]


def test_all_rectangles_count_and_the_gap_between_them_does_not(catalog):
    catalog.publish("Two sheets", sheet=["SF54-01", "SF54-03"])
    assert catalog.titles(sheet="SF54-01") == catalog.titles(sheet="SF54-03") == ["Two sheets"]
    assert catalog.titles(sheet="SF54-02") == []
    assert catalog.titles(sheet="SF54-02", match="rectangle") == ["Two sheets"]


def test_a_polygon_is_searched_as_drawn_and_a_borehole_takes_no_map_off_its_sheet(catalog):
    catalog.publish(
        "Survey", bbox="138,-21,141,-20", wkt="POLYGON((138 -21,141 -21,138 -20,138 -21))"
    )
    catalog.publish("Map", sheet="SF54-02", wkt="POINT(139.6 -20.9)")
    assert catalog.titles(bbox="140.5,-20.3,140.9,-20.1") == ["Map"]


def test_a_distance_is_measured_on_the_ground(catalog):
    catalog.publish("67 km east", wkt="POINT(-179 53)")
    assert catalog.titles(point="180,53", distance=68) == ["67 km east"]
    assert catalog.titles(point="180,53", distance=66) == []


def test_best_fit_comes_first_and_the_world_buries_nothing(catalog):
    best_first = {
        "New sheet": {"bbox": MOUNT_ISA, "year": 2001},
        "Old sheet": {"bbox": MOUNT_ISA, "year": 1961},
        "1:100k map": {"bbox": "139,-21,139.5,-20.5"},
        "Borehole": {"wkt": "POINT(139.4 -20.7)"},
        "Inlier": {"bbox": "137.5,-22,141,-17.5"},
        "Australia": {"bbox": "112,-44,154,-9", "year": 2024},
        "World": {"bbox": "-180,-90,180,90", "year": 2025},
        "Next sheet, with a margin": {"bbox": "139.48,-21,141,-20", "year": 2025},
    }
    for title, fields in sorted(best_first.items()):
        catalog.publish(title, abstract="Geology", **fields)
    assert catalog.titles(sheet="SF54-01") == list(best_first)
    assert catalog.titles(sheet="SF54-01", q="geology") == list(best_first)


def test_words_and_fit_are_blended(catalog):
    catalog.publish("Copper of the world", bbox="-180,-90,180,90")
    catalog.publish("Mine plan", abstract="Copper", bbox="139,-20.6,139.1,-20.5")
    catalog.publish("Copper of the inlier", bbox="137.5,-22,141,-17.5")
    assert catalog.titles(sheet="SF54-01", q="copper") == [
        "Copper of the inlier",
        "Mine plan",
        "Copper of the world",
    ]
