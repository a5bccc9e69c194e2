import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatial.coordinates import format_position, parse_degrees, parse_position
from spatial.errors import SpatialError
from spatial.rectangle import WORLD


@pytest.mark.parametrize(
    "text",
    [
        *("-20.5125", "−20,5125", "20.5125S", "s 20.5125°", "20.5125 South", "-20.5125 S"),
        *("20°30'45\"S", "20º 30’ 45” S", "20°30′45″ S.", "20°30'45''S", "20°30'45s"),
        *("-20 30 45", "-20:30:45", "20-30-45S", "S20 30.75", "20° 30,75' S", "20.30.45 S"),
        *("-20d30m45s", "20d 30m 45s S", "20 deg 30 min 45 sec S", "203045S", "S0203045"),
        *("\u00a0-20.5125\t", "-2.05125E+01"),
    ],
)
def test_every_way_to_write_one_latitude(text):
    assert parse_degrees(text, "latitude") == pytest.approx(-20.5125)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("-0 30", -0.5), ("0°30'W", -0.5), ("E1393000", 139.5), ("139 E", 139), ("190", 190)],
)
def test_longitudes(text, expected):
    assert parse_degrees(text, "longitude") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("139.5E", "is a longitude, where a latitude is needed"),
        ("91", "end at ±90°"),
        ("20 61 S", "under 60"),
        ("20.5 30", "only its last number"),
        ("-20 N", "contradicts"),
        ("N 20 S", "write it as"),
        ("nan", "write it as"),
        ("", "write it as"),
        ("1" * 200, "too long"),
    ],
)
def test_a_bad_latitude_names_its_fault(text, cause):
    with pytest.raises(SpatialError, match=cause):
        parse_degrees(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        *("-20.5, 139.25", "139.25 -20.5", "(-20.5;139.25)", "-20,5 139,25", "-20,5, 139,25"),
        *("20.5S139.25E", "139.25°E, 20.5°S", "20°30'S 139°15'E", "20 30 S 139 15 E"),
        *("S20 30 E139 15", "-20 30 00 139 15 00", "lon: 139.25 lat: -20.5", "-20.5/139.25"),
    ],
)
def test_every_way_to_write_one_position(text):
    assert parse_position(text).coords[0] == (139.25, -20.5)


def test_latitude_comes_first_unless_labels_say_otherwise():
    assert parse_position("45.5, 12.5").coords[0] == (12.5, 45.5)
    assert parse_position("long 45.5, lat 12.5").coords[0] == (45.5, 12.5)


@pytest.mark.parametrize(
    "text",
    ["", "gold", "1:250 000", "250,000", "1990-1995", "12 34", "20.5", "20 30 S", "95.5, 139.5"],
)
def test_other_text_is_no_position(text):
    assert parse_position(text) is None


@given(st.floats(-179, 179), st.floats(-90, 90), st.booleans())
def test_what_is_shown_can_be_typed(longitude, latitude, minutes):
    point = parse_position(format_position(longitude, latitude, minutes=minutes))
    assert point.coords[0] == pytest.approx((longitude, latitude), abs=1 / 7000)


@given(st.text("0123456789 .,-:;/°'\"NSEWdms\0", max_size=30))
def test_nothing_typed_raises(text):
    point = parse_position(text)
    assert point is None or WORLD.geometry.intersects(point)


def test_display():
    assert format_position(139.99999, -0.5125, minutes=True) == "0°30′45″S, 140°E"
