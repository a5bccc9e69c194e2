"""GeoPackage, FlatGeobuf, KML and zipped Shapefile, which GDAL writes from Arrow batches."""

import contextlib
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely

from portal.core.errors import BadInputError, UnavailableError
from portal.exchange.exporting.batch import Batch, Layer
from portal.formats import long_values
from portal.formats.spreadsheet import write_csv
from spatial.shapes import AREAS, LINES, POINTS, gather

SHAPEFILE_TEXT = 254
SHAPEFILE_BYTES = 2**31 - 1

_UNLOCATED = "no_footprint"
_KINDS = {"polygons": AREAS, "lines": LINES, "points": POINTS, _UNLOCATED: -1}
_COLLECT: dict[str, Any] = {
    "MultiPolygon": shapely.multipolygons,
    "MultiLineString": shapely.multilinestrings,
    "MultiPoint": shapely.multipoints,
}


def write_geopackage(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    options: dict[str, Any] = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
    described = {"DESCRIPTION": ". ".join(filter(None, (layer.title, layer.about)))}
    if not layer.by_kind:
        _write(map(Batch.with_wkb, batches), path, layer, layer_options=described, **options)
        return
    with _by_kind(batches, path.parent, layer) as kinds:
        for name, shape_type, tables in kinds:
            _write(tables, path, layer, name, shape_type, layer_options=described, **options)


def write_flatgeobuf(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    # The format's index has no place for a feature without a shape.
    options = {"SPATIAL_INDEX": "NO"}
    _write(map(Batch.with_wkb, batches), path, layer, driver="FlatGeobuf", layer_options=options)


def write_kml(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    def table(batch: Batch) -> Any:
        # A globe draws each edge the short way round, so long ones need points along them.
        found = batch.with_shapes(shapely.segmentize(batch.shapes, 5)).with_wkb()
        for position, column in enumerate(found.columns):
            if column.type == pa.string():
                legal = pc.replace_substring_regex(
                    column, r"[\x01-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]", " "
                )
                found = found.set_column(position, found.field(position), legal)
        return found

    label = "title" if "title" in layer.schema.names else "id"
    _write(map(table, batches), path, layer, driver="KML", dataset_options={"NameField": label})


def write_shapefiles(batches: Iterable[Batch], path: Path, layer: Layer) -> None:
    long: list[Any] = []
    options = {"driver": "ESRI Shapefile", "encoding": "UTF-8"}
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        folder = Path(scratch)
        fitted = (replace(b, attributes=_shortened(b.attributes, long)) for b in batches)
        with _by_kind(fitted, path.parent, layer) as kinds:
            for name, shape_type, tables in kinds:
                _write(tables, folder / f"{name}.shp", layer, name, shape_type, **options)
        if any(file.stat().st_size > SHAPEFILE_BYTES for file in folder.iterdir()):
            raise BadInputError("A Shapefile holds at most 2 GB; use GeoPackage.", "format")
        if long:
            rows = (list(row.values()) for table in long for row in table.to_pylist())
            write_csv(folder / long_values.NAME, (layer.schema.names[0], "column", "value"), rows)
            layer.note(
                f"{sum(map(len, long)):,} values are longer than a Shapefile's {SHAPEFILE_TEXT} "
                f"bytes: they end in “…”, and {long_values.NAME} in the archive has them whole."
            )
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(folder.iterdir()):
                archive.write(file, file.name)


def _shortened(table: Any, long: list[Any]) -> Any:
    """With text that a Shapefile can hold. The whole values are added to `long`."""
    for position, (field, column) in enumerate(zip(table.schema, table.columns, strict=True)):
        if field.type != pa.string():
            continue
        over = pc.greater(pc.binary_length(column), SHAPEFILE_TEXT).fill_null(False)
        if len(whole := column.filter(over)):
            names = [field.name] * len(whole)
            long.append(pa.table([table[0].filter(over), names, whole], ["id", "column", "value"]))
            cut = [
                text.encode()[: SHAPEFILE_TEXT - 3].decode(errors="ignore") + "…"
                for text in whole.to_pylist()
            ]
            short = pc.replace_with_mask(column, over.combine_chunks(), pa.array(cut))
            table = table.set_column(position, field, short)
    return table


@contextlib.contextmanager
def _by_kind(
    batches: Iterable[Batch], folder: Path, layer: Layer
) -> Iterator[list[tuple[str, str, Iterable[Any]]]]:
    """A name, geometry type and tables for each kind of shape, set aside on disk until needed."""
    schema = layer.schema.append(pa.field("geometry", pa.binary()))
    with contextlib.ExitStack() as stack:
        files: dict[str, Any] = {}
        writers, point_type = {}, "Point"
        for batch in batches:
            for kind, part in _kinds(batch):
                if kind not in files:
                    files[kind] = stack.enter_context(tempfile.TemporaryFile(dir=folder))
                    writers[kind] = pa.ipc.new_stream(files[kind], schema)
                if kind == "points" and (shapely.get_num_geometries(part.shapes) > 1).any():
                    point_type = "MultiPoint"
                writers[kind].write_table(part.with_wkb())
        for kind, writer in writers.items():
            writer.close()
            files[kind].seek(0)
        types = {"polygons": "MultiPolygon", "lines": "MultiLineString", "points": point_type}
        yield [
            (f"{layer.name}_{kind}", shape_type, _as(shape_type, pa.ipc.open_stream(files[kind])))
            for kind, shape_type in (types | {_UNLOCATED: "Point"}).items()
            if kind in files
        ] or [(f"{layer.name}_polygons", "MultiPolygon", [])]


def _kinds(batch: Batch) -> Iterator[tuple[str, Batch]]:
    """A feature that mixes kinds of shape stands once under each."""
    dimensions = shapely.get_dimensions(batch.shapes)
    mixed = shapely.get_type_id(batch.shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for kind, wanted in _KINDS.items():
        shapes = np.where(dimensions == wanted, batch.shapes, np.array(None))
        for index in np.flatnonzero(mixed):
            shapes[index] = gather([batch.shapes[index]], wanted)
        present = dimensions < 0 if kind == _UNLOCATED else ~shapely.is_missing(shapes)
        if (rows := present[batch.which]).any():
            yield kind, Batch(batch.attributes.filter(rows), shapes, batch.which[rows])


def _as(shape_type: str, stream: Any) -> Iterator[Any]:
    """With every shape of its layer's type, as a GeoPackage requires."""
    for chunk in stream:
        table = pa.Table.from_batches([chunk])
        if collect := _COLLECT.get(shape_type):
            batch = Batch.from_wkb(table.drop_columns("geometry"), chunk["geometry"])
            parts, of = shapely.get_parts(batch.shapes, return_index=True)
            table = batch.with_shapes(collect(parts, indices=of)).with_wkb()
        yield table


def _write(
    tables: Iterable[Any],
    path: Path,
    layer: Layer,
    name: str = "",
    shape_type: str = "Unknown",
    **options: Any,
) -> None:
    failures: list[BaseException] = []

    def chunks() -> Iterator[Any]:
        # An exception cannot pass through GDAL, which would take it for a vague failure.
        try:
            for table in tables:
                yield from table.to_batches()
        except BaseException as error:
            failures.append(error)

    schema = layer.schema.append(pa.field("geometry", pa.binary()))
    try:
        with tempfile.TemporaryDirectory(prefix="graticule-") as scratch:
            # GDAL takes a `!` in a folder's name for the way into an archive.
            (link := Path(scratch, "folder")).symlink_to(path.parent.resolve())
            pyogrio.write_arrow(
                pa.RecordBatchReader.from_batches(schema, chunks()),
                link / path.name,
                layer=name or layer.name,
                geometry_name="geometry",
                geometry_type=shape_type,
                crs=layer.crs.definition,
                **options,
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        failures.append(UnavailableError(f"The file could not be written: {error}"))
    if failures:
        raise failures[0]
