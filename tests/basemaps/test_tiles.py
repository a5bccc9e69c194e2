import pytest

from basemaps.tiles import TilesError, tile_layer


def test_no_setting_is_no_layer():
    assert tile_layer(" ") is None


@pytest.mark.parametrize("name", ["OpenStreetMap.Mapnik", "openstreetmap mapnik", "OpenStreetMap"])
def test_a_provider_by_name(name):
    tiles = tile_layer(name)
    assert tiles.url == "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    assert "OpenStreetMap" in tiles.attribution
    assert (tiles.max_zoom, tiles.origin) == (19, "https://tile.openstreetmap.org")


def test_a_template_with_its_credit():
    tiles = tile_layer("https://{s}.example.org:8443/{z}/{x}/{y}.png © Survey <of> Maps")
    assert tiles.attribution == "© Survey &lt;of&gt; Maps"
    assert tiles.origin == "https://*.example.org:8443"
    assert tile_layer("/tiles/{z}/{x}/{-y}.png").origin == "'self'"


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("OpenTopoMpa", "such as OpenTopoMap"),
        ("MapBox", "needs a key"),
        ("example.org/{z}/{x}/{y}.png", "must start with"),
        ("https://example.org/{z}/{x}.png", "must contain"),
        ("https://example.org/{z}/{x}/{y}?key={key}", "in place of {key}"),
    ],
)
def test_a_bad_setting_names_its_fault(setting, cause):
    with pytest.raises(TilesError, match=f"^GRATICULE_TILES: .*{cause}"):
        tile_layer(setting)
