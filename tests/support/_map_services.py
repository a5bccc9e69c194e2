"""A local site that serves one map by each standard, and refuses what a standard does not allow.

The map is Mount Isa's sheet in quarters: red and green above, yellow and blue below.
"""

import base64
import io
import json
import math
import re

from tests.support.rasters import BLUE, GREEN, RED, YELLOW, geotiff, quarters, saved
from tests.support.tile_files import write_vector_tiles

SHEET = (138, -21, 139.5, -20)
MARKUP = "<img src=x onerror=alert(1)>"
EDGE = math.pi * 6378137
QUARTERS = {
    "NW": (138, -20.5, 138.75, -20),
    "NE": (138.75, -20.5, 139.5, -20),
    "SW": (138, -21, 138.75, -20.5),
    "SE": (138.75, -21, 139.5, -20.5),
}
SCAN = (1300, 700)


def degrees(x, y):
    return x / EDGE * 180, math.degrees(math.atan(math.sinh(y / EDGE * math.pi)))


def quarter_at(x, y):
    return next((name for name, (w, s, e, n) in QUARTERS.items() if w <= x < e and s <= y < n), "")


def drawn(box, size, is_mercator=True):
    from PIL import Image, ImageDraw

    image = Image.new("RGBA", size)
    for (w, s, e, n), colour in zip(QUARTERS.values(), (RED, GREEN, YELLOW, BLUE), strict=True):
        corners = []
        for x, y in ((w, n), (e, s)):
            up = math.asinh(math.tan(math.radians(y))) / math.pi * EDGE
            at = (x / 180 * EDGE, up) if is_mercator else (x, y)
            shares = (at[0] - box[0]) / (box[2] - box[0]), (box[3] - at[1]) / (box[3] - box[1])
            corners.append([min(2, max(-1, s)) * n for s, n in zip(shares, size, strict=True)])
        ImageDraw.Draw(image).rectangle(corners, colour)
    return saved(image, compress_level=1), {"Content-Type": "image/png"}


def tile(z, x, y):
    side = 2 * EDGE / 2 ** int(z)
    left, top = int(x) * side - EDGE, EDGE - int(y) * side
    return drawn((left, top - side, left + side, top), (256, 256))


def numbers(text):
    return [float(each) for each in text.split(",")]


def sheet(name, **properties):
    w, s, e, n = QUARTERS[name]
    shape = {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]}
    return {"type": "Feature", "geometry": shape, "properties": properties}


def wms(asked, is_old):
    """The old one has version 1.1.1, degrees and plain text alone."""
    refusal = "<ServiceExceptionReport><ServiceException/></ServiceExceptionReport>"
    if asked["SERVICE"] != "WMS" or asked["MAP"] != "isa":
        return refusal
    if asked["REQUEST"] == "GetCapabilities":
        layers = "<Layer><Title>All</Title><Layer><Name>geo:units</Name></Layer></Layer>"
        return f"<WMT_MS_Capabilities><Capability>{layers}</Capability></WMT_MS_Capabilities>"
    if asked["REQUEST"] == "GetLegendGraphic" and asked["LAYER"] == "geo:units":
        return saved(quarters(40, 30)), {"Content-Type": "image/png"}
    spoken = ("1.1.1", "SRS", "EPSG:4326") if is_old else ("1.3.0", "CRS", "EPSG:3857")
    is_spoken = (asked["VERSION"], asked.get(spoken[1])) == spoken[::2]
    if not is_spoken or asked["LAYERS"] != "geo:units" or "STYLES" not in asked:
        return refusal
    box, size = numbers(asked["BBOX"]), (int(asked["WIDTH"]), int(asked["HEIGHT"]))
    if asked["REQUEST"] == "GetMap":
        return drawn(box, size, not is_old)
    column, row = (int(asked[name]) for name in ("XY" if is_old else "IJ"))
    x, y = box[0] + (box[2] - box[0]) * column / size[0], box[3] - (box[3] - box[1]) * row / size[1]
    if is_old:
        is_plain = asked["INFO_FORMAT"] == "text/plain"
        return f"quarter = {quarter_at(x, y)} {MARKUP}" if is_plain else refusal
    return {"features": [sheet(name := quarter_at(*degrees(x, y)), quarter=name, remark=MARKUP)]}


def wmts_capabilities(site, is_restful):
    """Its matrices start at zoom 3 and have names of their own, after a set in degrees."""
    matrices = "".join(
        f"<TileMatrix><ows:Identifier>m{z - 3}</ows:Identifier>"
        f"<ScaleDenominator>{559082264.0287178 / 2**z}</ScaleDenominator>"
        "<TopLeftCorner>-20037508.3428 20037508.3428</TopLeftCorner>"
        "<TileWidth>256</TileWidth><TileHeight>256</TileHeight></TileMatrix>"
        for z in range(3, 12)
    )
    sets = {"degrees": "4326", "web": "3857"}
    link = "<TileMatrixSetLink><TileMatrixSet>{}</TileMatrixSet></TileMatrixSetLink>"
    linked = "".join(map(link.format, sets))
    template = (
        f"{site}wmts/{{Style}}/{{Time}}/{{TileMatrixSet}}/{{TileMatrix}}/{{TileRow}}/{{TileCol}}"
    )
    resource = f'<ResourceURL format="image/png" resourceType="tile" template="{template}"/>'
    return f"""<Capabilities xmlns="http://www.opengis.net/wmts/1.0" version="1.0.0"
      xmlns:ows="http://www.opengis.net/ows/1.1" xmlns:xlink="http://www.w3.org/1999/xlink">
      <ows:OperationsMetadata><ows:Operation name="GetTile"><ows:DCP><ows:HTTP>
        <ows:Get xlink:href="{site}wmts-tiles?"/>
      </ows:HTTP></ows:DCP></ows:Operation></ows:OperationsMetadata>
      <Contents><Layer><ows:Identifier>other</ows:Identifier></Layer>
      <Layer><ows:Identifier>geo:units</ows:Identifier><Format>image/png</Format>
        <Style isDefault="true"><ows:Identifier>plain</ows:Identifier></Style>
        <Dimension><ows:Identifier>Time</ows:Identifier><Default>1987</Default></Dimension>
        {linked}
        {resource * is_restful}</Layer>
      {"".join(_matrix_set(name, code, matrices) for name, code in sets.items())}
      </Contents></Capabilities>"""


def _matrix_set(name, code, matrices):
    return (
        f"<TileMatrixSet><ows:Identifier>{name}</ows:Identifier><ows:SupportedCRS>"
        f"urn:ogc:def:crs:EPSG::{code}</ows:SupportedCRS>{matrices}</TileMatrixSet>"
    )


def arcgis(name, kind, rest, asked):
    if name == "closed":
        return {"error": {"code": 499, "message": "Token Required"}}
    if not rest:
        levels = [{"level": z - 2, "resolution": 2 * EDGE / 256 / 2**z} for z in range(2, 12)]
        cache = {"cols": 256, "origin": {"x": -EDGE, "y": EDGE}, "lods": levels}
        cache["spatialReference"] = {"wkid": 102100}
        return {"layers": [{"id": 4}], **({"tileInfo": cache} if name == "cached" else {})}
    if found := re.fullmatch(r"/tile/(\d+)/(\d+)/(\d+)", rest):
        return tile(int(found[1]) + 2, found[3], found[2])
    if rest == {"Map": "/export", "Image": "/exportImage"}.get(kind) and name != "cached":
        assert (asked["F"], asked["BBOXSR"], asked["IMAGESR"]) == ("image", "3857", "3857")
        return drawn(numbers(asked["BBOX"]), tuple(map(int, numbers(asked["SIZE"]))))
    if rest == "/legend":
        symbol = {"label": MARKUP, "imageData": base64.b64encode(saved(quarters(8, 8))).decode()}
        return {"layers": [{"layerId": 4, "layerName": "Units", "legend": [symbol]}]}
    if rest == "/identify":
        point = json.loads(asked["GEOMETRY"])
        here = quarter_at(*degrees(point["x"], point["y"]))
        results = [{"attributes": {"quarter": here, "remark": MARKUP}}]
        return {"value": here} if kind == "Image" else {"results": results}
    assert (rest, asked["F"], asked["OUTSR"]) == ("/4/query", "geojson", "4326")
    # Two to a page, and the north-west last.
    start = int(asked.get("RESULTOFFSET", 0))
    page = [sheet(each, quarter=each) for each in [*QUARTERS][::-1][start : start + 2]]
    return {"features": page, "properties": {"exceededTransferLimit": start == 0}}


def iiif(site, version, rest):
    """Level 0: only the tiles that it lists, each at the canonical address of its version."""
    service, (width, height) = f"{site}iiif/{version}/scan", SCAN
    if rest == "manifest" and version == 2:
        image = {"@type": "dctypes:Image", "service": {"@id": service, "profile": _LEVEL_0}}
        pages = [{"label": each, "images": [{"resource": image}]} for each in ("Front", MARKUP)]
        return {"attribution": "<p>The Library</p>", "sequences": [{"canvases": pages}]}
    if rest == "manifest":
        image = {"type": "Image", "service": [{"id": service, "type": "ImageService3"}]}
        items = [{"items": [{"body": image}]}]
        pages = [{"label": {"none": [each]}, "items": items} for each in ("Front", MARKUP)]
        return {"requiredStatement": {"value": {"en": ["The Library"]}}, "items": pages}
    if rest == "scan/info.json":
        return {
            "@context": f"http://iiif.io/api/image/{version}/context.json",
            "profile": "level0" if version == 3 else [_LEVEL_0],
            **{"width": width, "height": height},
            "tiles": [{"width": 400, "scaleFactors": [1, 2, 4]}],
        }
    for scale in (1, 2, 4):
        for x in range(0, width, side := 400 * scale):
            for y in range(0, height, side):
                w, h = min(side, width - x), min(side, height - y)
                size = math.ceil(w / scale), math.ceil(h / scale)
                region = "full" if (w, h) == SCAN else f"{x},{y},{w},{h}"
                if (
                    rest
                    == f"scan/{region}/{size[0]},{size[1] if version == 3 else ''}/0/default.jpg"
                ):
                    part = quarters(*SCAN).resize(size, 0, (x, y, x + w, y + h))
                    return saved(part, "JPEG"), {"Content-Type": "image/jpeg"}
    return "", 404


_LEVEL_0 = "http://iiif.io/api/image/2/level0.json"


def write_files(folder):
    """GDAL writes the GeoTIFFs and vector tiles, and Protomaps' library the raster tiles."""
    import numpy as np
    import rasterio.shutil
    from pmtiles.tile import Compression, TileType, zxy_to_tileid
    from pmtiles.writer import write
    from rasterio import MemoryFile
    from rasterio.warp import transform_bounds

    from tests.support.rasters import tile_at

    grid = np.kron([[1.5, 2.5], [3.5, 4.5]], np.ones((300, 400))).astype("float32")
    mga = transform_bounds(4326, 28354, *SHEET)
    for name, content, compression in (
        ("map.tif", geotiff(quarters(1600, 1200), "EPSG:28354", mga), "JPEG"),
        ("grid.tif", geotiff(grid, "EPSG:4283", SHEET), "DEFLATE"),
    ):
        with MemoryFile(io.BytesIO(content)) as memory, memory.open() as source:
            rasterio.shutil.copy(source, folder / name, driver="COG", compress=compression)
    write_vector_tiles(folder / "vector.pmtiles")
    (left, top, *_), (right, bottom, *_) = tile_at(138, -20, 7), tile_at(139.5, -21, 7)
    tiles = [(7, x, y) for x in range(left, right + 1) for y in range(top, bottom + 1)]
    with write(folder / "raster.pmtiles") as writer:
        for each in sorted(tiles, key=lambda each: zxy_to_tileid(*each)):
            writer.write_tile(zxy_to_tileid(*each), tile(*each)[0])
        edges = zip(("min_lon", "min_lat", "max_lon", "max_lat"), SHEET, strict=True)
        header = {f"{name}_e7": int(edge * 10**7) for name, edge in edges}
        header |= {"tile_type": TileType.PNG, "tile_compression": Compression.NONE}
        writer.finalize(header | {"center_zoom": 7, "center_lon_e7": 0, "center_lat_e7": 0}, {})
    sheets = [
        sheet("NW", label="NW", title=MARKUP, datePub="1958", websiteUrl="javascript:alert(1)"),
        sheet("NW", label="NW", datePub="1972", download="https://library.example/nw.tif"),
        *(sheet(each, label=each, available=each != "SE") for each in ("NE", "SW", "SE")),
    ]
    (folder / "index.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": sheets})
    )


def site_of(folder):
    from flask import Flask, request, send_from_directory

    app = Flask(__name__)
    app.asked = []

    @app.get("/<path:path>")
    def answer(path):
        app.asked.append(path)
        asked = {name.upper(): value for name, value in request.args.items()}
        if path in ("wms", "old-wms"):
            return wms(asked, path == "old-wms")
        if path == "wmts/WMTSCapabilities.xml" or (path, asked.get("SERVICE")) == ("wmts", "WMTS"):
            return wmts_capabilities(request.host_url, path != "wmts")
        if path == "wmts-tiles":
            names = ("STYLE", "TIME", "TILEMATRIXSET", "TILEMATRIX", "TILEROW", "TILECOL")
            assert (asked["REQUEST"], asked["LAYER"]) == ("GetTile", "geo:units")
            path = "/".join(["wmts", *(asked[name] for name in names)])
        if found := re.fullmatch(r"wmts/plain/1987/web/m(\d+)/(\d+)/(\d+)", path):
            return tile(int(found[1]) + 3, found[3], found[2])
        if found := re.fullmatch(r"xyz/(\d+)/(\d+)/(\d+).png", path):
            return tile(*found.groups())
        if found := re.fullmatch(r"rest/services/(\w+)/(\w+)Server(.*)", path):
            return arcgis(*found.groups(), asked)
        if found := re.fullmatch(r"iiif/(\d)/(.*)", path):
            return iiif(request.host_url, int(found[1]), found[2])
        if path.startswith("closed"):
            return "", 401
        return MARKUP if path in ("private", "page") else send_from_directory(folder, path)

    @app.after_request
    def share(response):
        if request.path != "/private":
            response.headers["Access-Control-Allow-Origin"] = "*"
            response.headers["Access-Control-Allow-Headers"] = "*"
            response.headers["Access-Control-Expose-Headers"] = "*"
        return response

    return app
