"""Makes the parts of a preview from a user's file. All of this runs in a child process.

Each reader writes its parts into a folder, and returns the facts that a viewer needs.
"""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from PIL import Image, ImageOps

from portal.core.errors import BadInputError
from portal.curation.previews import sources
from portal.curation.previews.sources import COPY, FEATURES
from portal.curation.previews.thumbnails import THUMBNAIL, draw_shapes, fitted, save_thumbnail
from spatial.errors import SpatialError

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from spatial.raster.cog import Copy

Facts = dict[str, Any]

MAX_ROWS, MAX_COLUMNS, MAX_CELL = 50, 60, 300
MAX_FEATURES, MAX_VERTICES = 10_000, 500_000
MAX_PAGES, PAGE_WIDTH = 100, 1400
# A single page with a longer side, in points, is a map: A3 is 1,191.
MAP_PAGE, MAP_DPI, MAP_EDGE = 1150, 300, 14_000
MAX_UNPACKED, MAX_MEMBERS = 4 * 2**30, 10_000
_ORIENTATION, _STRIP = 0x0112, 1024


def read_file(path: Path, kind: sources.Kind, crs: str, folder: Path) -> Facts:
    readers = {"raster": _raster, "pdf": _pdf, "vector": _vector, "table": _table, "zip": _zip}
    return readers[kind](path, crs, folder)


def read_picture(path: Path, folder: Path) -> Facts:
    """Makes only the thumbnail of a picture from another site."""
    try:
        with Image.open(path, formats=("JPEG", "PNG", "GIF", "WEBP")) as image:
            image.draft(None, (THUMBNAIL, THUMBNAIL))
            picture = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise BadInputError("it is no picture") from None
    if picture.getbbox() is None or len(picture.getcolors(1) or ()) == 1:
        raise BadInputError("it is blank")
    save_thumbnail(picture, folder)
    return {"kind": "picture"}


def _raster(path: Path, crs: str, folder: Path) -> Facts:
    from spatial.crs import CrsError, parse_crs
    from spatial.raster.cog import copy_raster

    stated = path.with_suffix(".prj")
    try:
        crs = stated.read_text(errors="replace") if stated.exists() else crs
        crs = crs and parse_crs(crs).definition
    except CrsError:
        crs = ""
    return _of_copy(copy_raster(_upright(path), folder / COPY, crs), folder)


def _upright(path: Path) -> Path:
    """A camera notes which way up it was held, and GDAL takes no notice."""
    try:
        with Image.open(path, formats=["JPEG"]) as image:
            if image.getexif().get(_ORIENTATION, 1) == 1:
                return path
            turned = Path(tempfile.mkdtemp(), "upright.tif")
            ImageOps.exif_transpose(image).save(turned, exif=b"")
            return turned
    except (OSError, Image.DecompressionBombError):
        return path


def _of_copy(copy: "Copy", folder: Path) -> Facts:
    from spatial.crs import parse_crs
    from spatial.raster.tiles import region

    size = (copy.width, copy.height)
    save_thumbnail(region(folder / COPY, (0, 0, *size), fitted(*size), copy.stretch), folder)
    facts: Facts = {"kind": "raster", "width": copy.width, "height": copy.height}
    facts |= {"stretch": copy.stretch, "unit": copy.unit[:40], "lacks_crs": copy.lacks_crs}
    if place := copy.georeference:
        try:
            facts |= _extent(place.outline(*size), parse_crs(place.crs).label)
            facts |= {"crs": place.crs, "matrix": place.matrix}
        except SpatialError as error:
            facts["unplaced"] = str(error)
    return facts


def _extent(shape: "BaseGeometry", label: str) -> Facts:
    from spatial.antimeridian import envelope

    around = envelope(shape)
    outline = shape.simplify(around.height / 2000)
    return {"bounds": around.bounds, "outline": outline.wkb_hex, "crs_label": label}


def _pdf(path: Path, crs: str, folder: Path) -> Facts:
    import pypdfium2

    from spatial.raster.geopdf import page_georeference

    try:
        document = pypdfium2.PdfDocument(path)
        place = page_georeference(path)
        if len(document) == 1 and (place or max(document[0].get_size()) > MAP_PAGE):
            return _of_copy(_map_page(document[0], place, folder), folder)
        facts = _of_copy(_map_page(document[0], place, folder), folder) if place else {}
        sizes = []
        for number, page in enumerate(islice(document, MAX_PAGES), 1):
            width, height = page.get_size()
            image = page.render(PAGE_WIDTH / max(width, height / 3)).to_pil()
            image.save(folder / f"page-{number}.webp", quality=80, method=1)
            sizes.append(image.size)
            if number == 1:
                save_thumbnail(image, folder)
            page.close()
    except pypdfium2.PdfiumError as error:
        is_locked = "password" in str(error).lower()
        raise BadInputError("it needs a password" if is_locked else "it is damaged") from None
    return {"kind": "pdf", "pages": sizes, "count": len(document)} | facts


def _map_page(page: Any, place: Any, folder: Path) -> "Copy":
    import numpy as np
    import pypdfium2.raw as pdfium
    from pypdfium2 import PdfBitmap
    from rasterio.windows import Window

    from spatial.raster.cog import Copy, write_copy
    from spatial.raster.georeference import Georeference

    if place:
        page.set_rotation(0)
    across, up = page.get_size()
    scale = min(MAP_DPI / 72, MAP_EDGE / max(across, up))
    width, height = max(1, round(across * scale)), max(1, round(up * scale))
    if place:
        left, bottom, right, top = page.get_bbox()
        points = place.positions(np.array([[left, top], [right, top], [left, bottom]]))
        place = Georeference.fitted(place.crs, np.array([[0, 0], [width, 0], [0, height]]), points)

    def strips() -> Iterator[tuple[Any, Any]]:
        for first in range(0, height, _STRIP):
            rows = min(_STRIP, height - first)
            bitmap = PdfBitmap.new_native(width, rows, pdfium.FPDFBitmap_BGR)
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, rows)
            pdfium.FPDF_RenderPageBitmap(bitmap, page, 0, -first, width, height, 0, 0)
            yield Window(0, first, width, rows), np.moveaxis(bitmap.to_numpy(), -1, 0)[::-1]

    copy = Copy(width, height, place)
    write_copy(folder / COPY, copy, 3, "uint8", strips())
    return copy


def _vector(path: Path, crs: str, folder: Path) -> Facts:
    import shapely

    from spatial.antimeridian import enclose, envelope, shift
    from spatial.gisfile import features

    found = list(islice(features(path, crs=crs), MAX_FEATURES + 1))
    is_whole, found = len(found) <= MAX_FEATURES, found[:MAX_FEATURES]
    columns = list(dict.fromkeys(name for each in found for name in each.attributes))[:MAX_COLUMNS]
    rows = [[_cell(each.attributes.get(name)) for name in columns] for each in found]
    facts: Facts = {"kind": "table", "columns": columns, "rows": rows[:MAX_ROWS]}
    facts |= {"count": len(found), "is_whole": is_whole}
    drawn = [(f.geometry, row) for f, row in zip(found, rows, strict=True) if f.geometry]
    if not drawn:
        return facts
    around = enclose(envelope(shape) for shape, _ in drawn)
    shapes = [shape for shape, _ in drawn]
    if around.crosses_180:  # In one piece, as the map draws it.
        shapes = [
            shapely.GeometryCollection(
                [shift(part, 360 * (part.bounds[0] < around.west)) for part in shapely.get_parts(s)]
            )
            for s in shapes
        ]
    for share in (1e-5, 1e-4, 1e-3):
        if shapely.get_num_coordinates(shapes).sum() > MAX_VERTICES:
            shapes = list(shapely.simplify(shapes, max(around.width, around.height) * share))
    rounded = shapely.to_geojson(shapely.transform(shapes, lambda points: points.round(6)))
    collection = [
        {"type": "Feature", "geometry": json.loads(shape), "properties": {"row": row}}
        for shape, (_, row) in zip(rounded, drawn, strict=True)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": collection}, separators=(",", ":"))
    (folder / FEATURES).write_text(text)
    save_thumbnail(draw_shapes(shapes, around), folder)
    extent = _extent(around.geometry, found[0].crs) if is_whole else {"bounds": around.bounds}
    return facts | extent | {"kind": "vector"}


def _table(path: Path, crs: str, folder: Path) -> Facts:
    from portal.formats.rows import read_tables
    from portal.formats.source import Source

    for table in read_tables(Source.of(path)):
        columns, rows = table.columns[:MAX_COLUMNS], list(islice(table.rows, MAX_ROWS + 1))
        cells = [[_cell(row.cells[name]) for name in columns] for row in rows[:MAX_ROWS]]
        facts = {"kind": "table", "columns": list(map(_cell, columns)), "rows": cells}
        return facts | {"count": len(cells), "is_whole": len(rows) <= MAX_ROWS}
    raise BadInputError("it has no rows")


def _cell(value: object) -> str:
    text = "" if value is None or isinstance(value, bytes) else str(value)
    return text if len(text) <= MAX_CELL else text[:MAX_CELL] + "…"


def _zip(path: Path, crs: str, folder: Path) -> Facts:
    """Its vector data if it has any, or else its largest raster."""
    from spatial.gisfile.unzip import Quota, UnzipError, unzip

    try:
        with zipfile.ZipFile(path) as archive:
            is_vector = any(map(sources.is_vector_in_zip, archive.namelist()))
    except zipfile.BadZipFile:
        raise BadInputError("it is damaged or cut short") from None
    if is_vector:
        return _vector(path, crs, folder)
    scratch, stems = Path(tempfile.mkdtemp()), dict[str, int]()

    def target_of(name: PurePosixPath) -> Path:
        whole = str(name).lower()
        stem = str(PurePosixPath(whole.removesuffix(".aux.xml")).with_suffix(""))
        end = "".join(name.suffixes[-3:] if whole.endswith(".aux.xml") else name.suffixes[-1:])
        return scratch / f"{stems.setdefault(stem, len(stems))}{end.lower()}"

    try:
        files = unzip(path, Quota(MAX_UNPACKED, MAX_MEMBERS), target_of, sources.is_wanted_in_zip)
    except UnzipError as error:
        raise BadInputError(str(error)) from None
    if not (rasters := [each for each in files.values() if sources.kind_of(each.name)]):
        raise BadInputError("it holds no image, grid or GIS file")
    return _raster(max(rasters, key=lambda each: each.stat().st_size), crs, folder)
