import gzip
from urllib.parse import parse_qsl, urlsplit

import pytest

from basemaps.layers import configured_layers, read_layers
from basemaps.tiles import TilesError
from tests.support.tile_files import write_vector_tiles


@pytest.fixture
def layers(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "layers.toml"
        path.write_text(f'[[layer]]\ntitle = "Geology"\n{text}', encoding)
        return read_layers(path)

    return read


@pytest.mark.parametrize("name", ["units.pmtiles", "units.mbtiles"])
def test_a_file_from_gdal_gives_its_tiles_and_a_cut_one_is_refused(tmp_path, name):
    path = write_vector_tiles(tmp_path / name)
    [layer] = configured_layers(str(path), "")
    assert (layer.kind, layer.base, layer.min_zoom, layer.max_zoom) == ("vector", True, 3, 6)
    assert layer.file.bounds == pytest.approx((138, -21, 139.5, -20))
    assert b"#ff0000" in gzip.decompress(layer.file.tile(6, 56, 35))
    assert [layer.file.tile(*at) for at in [(6, 56, 28), (7, 113, 71), (6, 64, 0)]] == [None] * 3

    (cut := tmp_path / f"cut-{name}").write_bytes(path.read_bytes()[:300])
    with pytest.raises(TilesError, match=f"GRATICULE_TILES: .*cut-{name} is not a whole"):
        configured_layers(str(cut), "")


def test_pasted_service_addresses_are_understood(layers):
    pasted = "https://maps.example.org/ows?map=geo&SERVICE=WMS&REQUEST=GetCapabilities"
    [wms] = layers(f'wms = "{pasted}"\r\nlayer = "units"\r\ncredit = "<b>"', "utf-8-sig")
    assert (wms.url, wms.on) == ("https://maps.example.org/ows?map=geo", False)
    assert (wms.parameters["layers"], wms.attribution) == ("units", "&lt;b&gt;")

    names = 'layer = "units"\nmatrix_set = "web"\nmatrix = "web:{z}"'
    [wmts] = layers(f'wmts = "{pasted}"\n{names}')
    asked = dict(parse_qsl(urlsplit(wmts.url.format(z=3, x=7, y=4)).query))
    assert (asked["service"], asked["request"]) == ("WMTS", "GetTile")
    assert (asked["tilematrix"], asked["tilecol"], asked["tilerow"]) == ("web:3", "7", "4")
    template = "https://maps.example.org/{Layer}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}"
    [rest] = layers(f'wmts = "{template}"\n{names}')
    assert rest.url == "https://maps.example.org/units/web/web:{z}/{y}/{x}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "layer 1: give one of file, xyz, wms and wmts"),
        ("opacty = 1", "Did you mean opacity"),
        ("opacity = 60", "opacity must be a number from 0 to 1"),
        ('wms = "https://maps.example.org"', "a WMS needs layer"),
        ('wms = "maps.example.org"', "must start with https://"),
        ('wmts = "https://maps.example.org"', "needs layer and matrix_set"),
        ('file = "gone.pmtiles"', "gone.pmtiles cannot be read"),
        ('file = "layers.toml"', "is not a whole PMTiles 3 or MBTiles file"),
        ("on = yes", "line 3"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(layers, text, cause):
    with pytest.raises(TilesError, match=f"layers.toml.*{cause}"):
        layers(text)
