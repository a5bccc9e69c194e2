"""The binary formats and MapInfo's through GDAL, and GeoParquet through Arrow."""

import contextlib
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import shapely

from spatial.crs import parse_crs
from spatial.footprint import WGS84
from spatial.gisfile.encodings import STRAY_BYTES, dbf_encoding, detect_encoding
from spatial.gisfile.feature import Feature, GisFileError, settle, system_of

# A batch has at most this many features, and about this many bytes.
BATCH, BATCH_BYTES = 250, 2**21
# Unpacked. Writers keep to 128 MB or a million rows unless they are told otherwise.
MAX_ROW_GROUP = 2**30
# How a GeoPackage and MapInfo say that a system is not known.
_NOT_KNOWN = re.compile('"Undefined |"Nonearth"')
_DAMAGED = "it is damaged or cut short"


def read(path: Path, crs: str, encoding: str = "") -> Iterator[Feature]:
    """Reads the features of a file that `parts.link_parts` has named after its kind."""
    import pyarrow
    import pyogrio
    from pyogrio import errors

    # FlatGeobuf's own Arrow reader (GDAL 3.12) garbles the features after one without a shape.
    pyogrio.set_gdal_config_options({"OGR_FLATGEOBUF_STREAM_BASE_IMPL": "YES"})
    if path.suffix == ".shp" and not path.with_suffix(".shx").exists():
        raise GisFileError("its .shx file is missing; keep a Shapefile's files together")
    try:
        with warnings.catch_warnings(action="ignore"):
            listed = pyogrio.list_layers(path)
        # QGIS keeps its styles and projects in tables of their own.
        layers = [name for name, _ in listed if name not in ("layer_styles", "qgis_projects")]
        for layer in layers:
            yield from _layer(path, layer, crs, encoding, named=len(layers) > 1)
    except (errors.DataSourceError, errors.DataLayerError, pyarrow.ArrowException, OSError):
        raise GisFileError(_DAMAGED) from None
    except UnicodeError:
        raise GisFileError("its text is not in the encoding that it states") from None


def _layer(path: Path, layer: str, crs: str, encoding: str, *, named: bool) -> Iterator[Feature]:
    import pyogrio

    if path.suffix in (".tab", ".mif"):
        encoding = _mapinfo_encoding(path, encoding)
    elif path.suffix != ".shp":
        encoding = ""
    elif not (encoding or _states_encoding(path)):
        encoding = dbf_encoding(path.with_suffix(".dbf"), None)
    options = {"layer": layer, "encoding": "ISO-8859-1" if encoding else None}
    if path.suffix in (".tab", ".mif"):
        options["encoding"] = None
    with contextlib.ExitStack() as stack:
        with warnings.catch_warnings(action="ignore"):
            expected = pyogrio.read_info(path, **options)["features"]
            files = path.iterdir() if path.is_dir() else [path]
            size = _batch_size(expected, sum(each.stat().st_size for each in files))
            meta, batches = stack.enter_context(
                pyogrio.open_arrow(path, batch_size=size, use_pyarrow=True, **options)
            )
        stated = None if _NOT_KNOWN.search((meta["crs"] or "")[:30]) else meta["crs"]
        if stated and path.suffix in (".tab", ".mif"):
            # MapInfo's own datum shifts would put a sheet metres beside its Shapefile's.
            stated = parse_crs(stated).code or stated
        what = f"the layer {layer}" if named else "it"
        system = system_of(stated, crs, what) if meta["geometry_type"] else WGS84
        count = 0
        column = meta["geometry_name"] or "wkb_geometry"
        if encoding and path.suffix != ".shp":
            batches = map(_bytewise, batches)
        if meta["geometry_type"] and path.suffix != ".shp":
            batches = _linearised(batches, column, path, layer)
        for feature in _rows(batches, column, system):
            count += 1
            if named:
                feature.layer, feature.place = layer, f"layer {layer}, {feature.place}"
            if encoding:
                feature.attributes = {
                    _text(k, encoding): _text(v, encoding) for k, v in feature.attributes.items()
                }
            yield feature
    # A Shapefile's count includes the rows that are marked as deleted.
    if count < expected and (path.suffix != ".shp" or _is_cut_short(path)):
        raise GisFileError(f"{_DAMAGED}: {count:,} of {expected:,} features can be read")
    if path.suffix == ".shp" and _is_cut_short(path):
        raise GisFileError(_DAMAGED)


def _batch_size(features: int, size: int) -> int:
    return min(BATCH, max(1, BATCH_BYTES * features // (size or 1))) if features > 0 else BATCH


def _mapinfo_encoding(path: Path, chosen: str) -> str:
    """Empty where the table states a character set, from which GDAL converts."""
    with path.open("rb") as file:
        if re.search(rb'(?i)charset\s+"(?!neutral)', file.read(4096)):
            return ""
    texts = path.with_suffix(".mid")
    if chosen or not texts.exists():
        return chosen or "utf-8"
    with texts.open("rb") as file:
        return detect_encoding(file)


def _bytewise(batch: Any) -> Any:
    """Text that GDAL has passed on as it was, read byte for byte."""
    import pyarrow

    for at, column in enumerate(batch.columns):
        if column.type == pyarrow.string():
            texts = [raw and raw.decode("latin-1") for raw in column.view("binary").to_pylist()]
            batch = batch.set_column(at, batch.field(at), pyarrow.array(texts, "string"))
    return batch


def _linearised(batches: Iterable[Any], column: str, path: Path, layer: str) -> Iterator[Any]:
    """Without the arcs of ArcGIS's layers. GDAL makes segments of them, but not for Arrow."""
    import pyarrow
    import pyogrio.raw

    start = 0
    for batch in batches:
        try:
            shapely.from_wkb(batch[column].to_pylist(), on_invalid="ignore")
        except NotImplementedError:
            _, _, wkb, _ = pyogrio.raw.read(
                path, layer=layer, columns=[], skip_features=start, max_features=len(batch)
            )
            batch = batch.drop_columns(column).append_column(column, pyarrow.array(wkb))
        start += len(batch)
        yield batch


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as file:
        short = path.stat().st_size < 2 * int.from_bytes(file.read(28)[24:])
    if short or not (table := path.with_suffix(".dbf")).exists():
        return short
    with table.open("rb") as file:
        head = file.read(12)
    rows, start, width = (int.from_bytes(n, "little") for n in (head[4:8], head[8:10], head[10:]))
    return table.stat().st_size < start + rows * width


def _states_encoding(path: Path) -> bool:
    if path.with_suffix(".cpg").exists() or not path.with_suffix(".dbf").exists():
        return True
    with path.with_suffix(".dbf").open("rb") as file:
        # 0x57 is "whatever this computer uses".
        return file.read(30)[29:] not in (b"\0", b"\x57")


def _text(value: Any, encoding: str) -> Any:
    """Decodes text that GDAL has read byte for byte."""
    if not isinstance(value, str) or value.isascii():
        return value
    return value.encode("latin-1", "replace").decode(encoding, STRAY_BYTES)


def read_parquet(path: Path, crs: str) -> Iterator[Feature]:
    """Reads the features of a GeoParquet file."""
    import pyarrow
    import pyarrow.parquet

    try:
        with path.open("rb") as stream, pyarrow.parquet.ParquetFile(stream) as file:
            try:
                geo = json.loads(file.metadata.metadata[b"geo"])
                column = geo["columns"][geo["primary_column"]]
                encoding, stated = column["encoding"], column.get("crs", WGS84)
            except (KeyError, TypeError, ValueError):
                raise GisFileError("it is Parquet, but not GeoParquet") from None
            if encoding != "WKB":
                raise GisFileError("its shapes are not stored as WKB; save it with that encoding")
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            if any(group.total_byte_size > MAX_ROW_GROUP for group in groups):
                raise GisFileError(
                    f"a row group unpacks to more than {MAX_ROW_GROUP // 2**20:,} MB; "
                    "save it with smaller ones"
                )
            system = system_of(
                json.dumps(stated) if isinstance(stated, dict) else stated, crs, "it"
            )
            size = _batch_size(file.metadata.num_rows, path.stat().st_size)
            yield from _rows(file.iter_batches(size), geo["primary_column"], system)
    except pyarrow.ArrowException:
        raise GisFileError(_DAMAGED) from None


def _rows(batches: Iterable[Any], shape_column: str, system: str) -> Iterator[Feature]:
    rows = (row for batch in batches for row in batch.to_pylist())
    for number, row in enumerate(rows, 1):
        wkb = row.pop(shape_column, None)
        feature = Feature(geometry=None, attributes=row, number=number, place=f"feature {number}")
        try:
            feature.geometry = shapely.from_wkb(wkb, on_invalid="fix")
        except NotImplementedError:
            feature.warnings.append("the shape has curves; save it with straight segments")
        else:
            if wkb and feature.geometry is None:
                feature.warnings.append("the shape cannot be read, and was left out")
        yield settle(feature, system)
