"""Writes GeoJSON, GeoParquet, CSV and Excel files, without GDAL."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import shapely

from portal.core.errors import BadInputError
from portal.exchange.exporting.batch import Batch, Layer
from portal.formats import spreadsheet
from portal.formats.spreadsheet import MAX_XLSX_CELL
from spatial.antimeridian import envelope


def write_geojson(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    # GDAL's RFC 7946 mode would round coordinates, and cut wide boxes that don't cross 180°.
    head: dict[str, Any] = {"type": "FeatureCollection", "name": layer.name}
    if not layer.crs.is_wgs84:
        if not layer.crs.code:
            raise BadInputError("GeoJSON can only name a CRS that has a code.", "crs")
        urn = "urn:ogc:def:crs:" + layer.crs.code.replace(":", "::")
        head["crs"] = {"type": "name", "properties": {"name": urn}}
    if layer.about:
        head["description"] = layer.about
    with path.open("wb") as file:
        file.write(orjson.dumps(head)[:-1] + b',"features":[')
        separator = b"\n"
        for batch in batches:
            texts = shapely.to_geojson(shapely.orient_polygons(batch.shapes))[batch.which]
            for row, text in zip(batch.attributes.to_pylist(), texts, strict=True):
                feature = {
                    "type": "Feature",
                    "id": row[layer.schema.names[0]],
                    "geometry": text and orjson.Fragment(text),
                    "properties": row,
                }
                file.write(separator + orjson.dumps(feature))
                separator = b",\n"
        file.write(b"\n]}\n")


def write_geoparquet(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    import pyarrow.parquet

    column = {"encoding": "WKB", "geometry_types": [], "crs": layer.crs.as_projjson()}
    geo = {"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": column}}
    schema = layer.schema.append(pa.field("geometry", pa.binary()))
    schema = schema.with_metadata({"geo": json.dumps(geo)})
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema) as writer:
        for batch in batches:
            writer.write_table(batch.with_wkb())


def write_csv(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    spreadsheet.write_csv(path, _header(layer), _rows(batches, layer))


def write_xlsx(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    rows = _rows(_within_cells(batches, layer), layer)
    spreadsheet.write_xlsx(path, _header(layer), rows, layer.name.capitalize())


def _header(layer: Layer) -> list[str]:
    return [*layer.schema.names, "wkt", *([] if layer.crs.is_wgs84 else ["crs"])]


def _wkt(batch: Batch) -> Any:
    return shapely.to_wkt(batch.shapes, rounding_precision=-1)


def _rows(batches: Iterable[Batch], layer: Layer) -> Iterator[tuple[Any, ...]]:
    system = () if layer.crs.is_wgs84 else (layer.crs.definition,)
    for batch in batches:
        columns = [column.to_pylist() for column in batch.attributes.columns]
        for row in zip(*columns, _wkt(batch)[batch.which], strict=True):
            yield *row, *system


def _within_cells(batches: Iterable[Batch], layer: Layer) -> Iterator[Batch]:
    count = 0
    for batch in batches:
        long = np.array([len(text or "") > MAX_XLSX_CELL for text in _wkt(batch)])
        shapes = batch.shapes.copy()
        for index in np.flatnonzero(long):
            whole = shapes[index]
            shapes[index] = envelope(whole).geometry if layer.crs.is_wgs84 else whole.envelope
        count += long[batch.which].sum()
        yield batch.with_shapes(shapes).marked(long, "rectangle")
    if count:
        layer.note(f"{count:,} shapes are too long for an Excel cell, and are given as rectangles.")
