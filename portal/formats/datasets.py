"""A GIS file or a raster as one entry: its outline, system, attributes and sidecar metadata."""

import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import shapely
from shapely.geometry.base import BaseGeometry

from portal.core import sandbox
from portal.core.text.cleaning import line
from portal.formats import entry_types, gis, registry
from portal.formats.dataset_files import RASTERS, files_of, metadata_among
from portal.formats.file_keys import key_of
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, ReadResult
from portal.formats.record import Attribute, Record
from portal.formats.source import Source
from spatial import gisfile
from spatial.coverage import Coverage
from spatial.footprint import WGS84, Footprint, parts_of

MAX_ATTRIBUTES = 500
# An attribute with no more different texts than this has them listed.
MAX_CODES = 12
_LONGEST_CODE = 40
_FORMATS = {
    **{"gpkg": "GeoPackage", "shp": "Shapefile", "fgb": "FlatGeobuf", "parquet": "GeoParquet"},
    **{"geojson": "GeoJSON", "kml": "KML", "gpx": "GPX", "zip": "KMZ"},
    **{"gdb": "File Geodatabase", "tab": "MapInfo TAB", "mif": "MapInfo MIF/MID"},
}
_TYPES = {"str": "text", "int": "integer", "float": "number", "bool": "yes or no"}
_SHAPES = ("point", "line", "polygon")


@dataclass(slots=True)
class _Facts:
    """What the data itself says."""

    format: str
    content: str
    outline: BaseGeometry | None
    crs: str
    attributes: list[Attribute]
    warnings: list[str] = field(default_factory=list)


def recognises(source: Source) -> bool:
    return source.suffix in RASTERS or gis.recognises(source)


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    files, name = files_of(source.path), source.own_name
    facts = _raster(files, options) if source.suffix in RASTERS else _vector(source, options)
    if facts is None:
        yield FileWarning(place="", message="skipped: it is a picture without coordinates")
        return
    record = _described(files, options, facts.warnings)
    stem = PurePosixPath(name).stem
    record.title = record.title or line(re.sub(r"_+", " ", stem[:1].upper() + stem[1:])) or name
    record.abstract = record.abstract or f"{facts.format} with {facts.content}."
    record.type = record.type if entry_types.family(record.type) != "Other" else "Dataset"
    record.owner_agency = record.owner_agency or options.agency
    record.available_format, record.dataset, record.resource = facts.format, True, False
    record.attributes = _with_definitions(facts.attributes, record.attributes)
    if facts.outline is not None:
        record.footprint = Footprint.of(*parts_of(facts.outline, "imported", facts.crs))
        record.reference_system = facts.crs
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        is_alone = len(files) == 1
        bundle = files[0] if is_alone else _zipped(files, name, Path(folder))
        yield ParsedRecord(
            record=record,
            place="",
            original="\n".join([f"Dataset {name}, of these files:", *(f.name for f in files)]),
            # A mere number, so that a namesake in another folder is not taken for it.
            key=str(int(key_of(name), 16)),
            local=True,
            warnings=facts.warnings,
            files=[bundle],
        )


def _described(files: list[Path], options: ReadOptions, warnings: list[str]) -> Record:
    """The record in the first metadata file that can be read."""
    for path in metadata_among(files):
        source = Source.of(path)
        try:
            reader = registry.detect(source)
            found = list(reader.read(source, options)) if reader else []
        except Exception:  # Libraries fail on damaged files in more ways than can be listed.
            found = []
        if first := next((each for each in found if isinstance(each, ParsedRecord)), None):
            return first.record
        warnings.append(f"{path.name} is no metadata that can be read; it is only attached")
    return Record()


def _with_definitions(found: list[Attribute], told: tuple[Attribute, ...]) -> tuple[Attribute, ...]:
    """The data says which attributes there are, and its metadata what they mean."""
    known = {each.name.casefold(): each for each in told}
    return tuple(
        Attribute(a.name, said.definition, a.data_type, said.values or a.values)
        if (said := known.get(a.name.rpartition(": ")[2].casefold()))
        else a
        for a in found
    )


@dataclass(slots=True)
class _Values:
    """The type of one attribute, with its range or its few codes."""

    kind: str = ""
    ends: list[float] = field(default_factory=list)
    codes: Counter[str] | None = field(default_factory=Counter)

    def add(self, value: object) -> None:
        if value is None or value == "" or value != value:
            return
        self.kind = self.kind if self.kind == "float" else type(value).__name__
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.ends = [min([value, *self.ends]), max([value, *self.ends])]
        elif isinstance(value, str) and self.codes is not None:
            self.codes[value] += 1
            if len(self.codes) > MAX_CODES or len(value) > _LONGEST_CODE:
                self.codes = None

    def attribute(self, name: str) -> Attribute:
        values = " to ".join(dict.fromkeys(f"{each:.10g}" for each in self.ends))
        # Texts that never repeat are names, and no codes.
        if self.codes and self.codes.total() > len(self.codes):
            values = line("; ".join(sorted(self.codes)))
        return Attribute(line(name), data_type=_TYPES.get(self.kind, self.kind), values=values)


def _vector(source: Source, options: ReadOptions) -> _Facts:
    coverage, columns = Coverage(), dict[str, _Values]()
    shapes, systems, faults = Counter[str](), Counter[str](), dict[str, list[str]]()
    layers: dict[str, None] = {}
    for feature in gisfile.features(source.path, crs=options.crs, encoding=options.encoding):
        layers[feature.layer] = None
        for column, value in feature.attributes.items():
            name = f"{feature.layer}: {column}" if feature.layer else column
            if name in columns or len(columns) < MAX_ATTRIBUTES:
                columns.setdefault(name, _Values()).add(value)
        for warning in feature.warnings[: gis.MAX_WARNINGS - len(faults)]:
            faults.setdefault(warning, []).append(feature.place)
        if (shape := feature.geometry) is None:
            shapes["row"] += 1
        else:
            coverage.add(shape)
            shapes[_SHAPES[shapely.get_dimensions(shape)]] += 1
            systems[feature.crs] += 1
    content = ", ".join(f"{n:,} {kind}{'s' * (n != 1)}" for kind, n in shapes.most_common())
    if len(layers) > 1:
        content += f", in the layers {', '.join(list(layers)[:30])}"
    warnings = [
        f"{first}{f' and {len(others):,} more' * bool(others)}: {warning}"
        for warning, (first, *others) in faults.items()
    ]
    return _Facts(
        _FORMATS[gisfile.kind_of_file(source.path) or "zip"],
        content or "no features",
        coverage.outline(),
        max(systems, key=systems.__getitem__, default=WGS84),
        [values.attribute(name) for name, values in columns.items()],
        warnings,
    )


def _raster(files: list[Path], options: ReadOptions) -> _Facts | None:
    from spatial.raster.summary import summarise

    stated = next((each for each in files if each.suffix.lower() == ".prj"), None)
    crs = stated.read_text(errors="replace") if stated else options.crs
    with tempfile.TemporaryDirectory(prefix="graticule-") as name:
        # Overviews and masks are left out: GDAL opens them as whatever they say they are.
        read = [each for each in files if each.suffix.lower() not in (".ovr", ".msk")]
        links = {Path(name, "raster" + f.name[len(files[0].stem) :].lower()): f for f in read}
        for link, path in links.items():
            link.symlink_to(path.resolve())
        reads = [Path(name), *(each.resolve() for each in read)]
        found = sandbox.run(summarise, next(iter(links)), crs, reads=reads)
    if not found:
        return None
    bands = [
        Attribute(line(name) or f"Band {number}", data_type=kind, values=line(unit))
        for number, (name, kind, unit) in enumerate(found["bands"], 1)
    ]
    content = "{:,} by {:,} cells in {} band{}".format(
        *found["size"], len(bands), "s" * (len(bands) != 1)
    )
    return _Facts(found["format"], content, shapely.from_wkb(found["outline"]), found["crs"], bands)


def _zipped(files: list[Path], name: str, folder: Path) -> Path:
    """The same files always give the same bytes, so a repeated import stores nothing."""
    is_folder = files[0].name == gisfile.GDB_CATALOG
    target = folder / f"{name if is_folder else files[0].stem}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in sorted(files):
            is_inside = is_folder and path.parent == files[0].parent
            member = zipfile.ZipInfo(f"{name}/{path.name}" if is_inside else path.name)
            member.compress_type, member.file_size = zipfile.ZIP_DEFLATED, path.stat().st_size
            member.external_attr = 0o644 << 16
            with path.open("rb") as plain, archive.open(member, "w") as packed:
                shutil.copyfileobj(plain, packed)
    return target
