"""Every format that can be exported, in one table."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from portal.core.errors import BadInputError
from portal.formats import registry
from portal.reports.citations.limits import MAX_IN_FILE
from portal.reports.pdf.limits import MAX_IN_LIST, MAX_REPORTED

MAX_MAP_FEATURES = 25_000


@dataclass(frozen=True, slots=True)
class ExportFormat:
    """One format that a search can be exported in."""

    name: str
    title: str
    # The usual one first.
    suffixes: tuple[str, ...]
    media_type: str
    advice: str = ""
    # `module.function` in this package; empty for a record format, which the registry writes.
    writer: str = ""
    any_crs: bool = True
    most: int | None = None
    # The registry's name for it, where that is another.
    record_format: str = ""

    @property
    def has_shapes(self) -> bool:
        return bool(self.writer)

    @property
    def write(self) -> Callable[..., None]:
        """The function that writes this format, imported on first use."""
        module, _, name = self.writer.partition(".")
        return getattr(importlib.import_module(f"portal.exchange.exporting.{module}"), name)  # type: ignore[no-any-return]


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# fmt: off
_SHAPES = (
    ExportFormat("gpkg", "GeoPackage", (".gpkg",), "application/geopackage+sqlite3",
                 "For QGIS and ArcGIS", "gdal_files.write_geopackage"),
    ExportFormat("geojson", "GeoJSON", (".geojson", ".json"), "application/geo+json",
                 "For web maps and scripts", "plain_files.write_geojson"),
    ExportFormat("shp", "Shapefile", (".zip",), "application/zip",
                 "Zipped, for older programs", "gdal_files.write_shapefiles"),
    ExportFormat("kml", "KML", (".kml",), "application/vnd.google-earth.kml+xml",
                 "For Google Earth", "gdal_files.write_kml", any_crs=False),
    ExportFormat("fgb", "FlatGeobuf", (".fgb",), "application/flatgeobuf",
                 "Fast to stream", "gdal_files.write_flatgeobuf"),
    ExportFormat("parquet", "GeoParquet", (".parquet", ".geoparquet"),
                 "application/vnd.apache.parquet",
                 "For GeoPandas and DuckDB", "plain_files.write_geoparquet"),
    ExportFormat("csv", "CSV", (".csv",), "text/csv",
                 "A table with shapes as WKT", "plain_files.write_csv"),
    ExportFormat("xlsx", "Excel", (".xlsx",), _XLSX,
                 "The same table as a workbook", "plain_files.write_xlsx", most=1_048_575),
    ExportFormat("html", "Offline map", (".html", ".htm"), "text/html",
                 "One page that opens anywhere", "map_file.write", any_crs=False,
                 most=MAX_MAP_FEATURES),
)
# fmt: on
_MEDIA_TYPES = {
    ".xml": "application/xml",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".bib": "application/x-bibtex",
    ".ris": "application/x-research-info-systems",
    ".csv": "text/csv",
}
# These can also be written as an archive of several files.
_ZIPPED = ("iso19139", "iso19115-3", "marcxml", "datacite-xml", "fgdc", "dublin-core", "iga")
_RECORDS = (
    *(
        ExportFormat(
            each.name,
            each.title,
            (*each.suffixes, ".zip") if each.name in _ZIPPED else each.suffixes,
            _MEDIA_TYPES.get(each.suffixes[0], "text/plain"),
        )
        for each in registry.FORMATS.values()
        if each.writes
    ),
    ExportFormat(
        "iga-dbf",
        "IGA proceedings, DBF",
        (".zip", ".dbf"),
        "application/zip",
        "Zipped, with the abstracts",
        record_format="iga",
    ),
)
REPORT = ExportFormat(
    "pdf", "PDF report", (".pdf",), "application/pdf", "To read or print", most=MAX_REPORTED
)
PDF_LIST = ExportFormat(
    "pdf-list", "PDF list", (".pdf",), "application/pdf", "Compact, with a map", most=MAX_IN_LIST
)
CSL_JSON = ExportFormat(
    "csl-json", "CSL-JSON", (".json",), "application/vnd.citationstyles.csl+json"
)
# Formatted in a citation style.
LISTS = tuple(
    ExportFormat(name, f"Bibliography, {title}", suffixes, media_type, most=MAX_IN_FILE)
    for name, title, suffixes, media_type in (
        ("bibliography-html", "HTML", (".html", ".htm"), "text/html"),
        ("text", "text", (".txt",), "text/plain"),
        ("tex", "TeX", (".tex",), "application/x-tex"),
        ("bibliography-xml", "XML", (".xml",), "application/xml"),
    )
)
TARGETS = {each.name: each for each in (*_SHAPES, *_RECORDS, CSL_JSON, *LISTS, REPORT, PDF_LIST)}

_ALIASES = {"geopackage": "gpkg", "shapefile": "shp", "zip": "shp", "flatgeobuf": "fgb"} | {
    "geoparquet": "parquet",
    "excel": "xlsx",
    "folium": "html",
    "bib": "bibtex",
    "txt": "text",
    "latex": "tex",
}
# Suffixes that several record formats share stand for the best known of them.
_BY_SUFFIX = {suffix: each.name for each in _SHAPES for suffix in each.suffixes} | {
    ".xml": "iso19139",
    ".marcxml": "marcxml",
    ".bib": "bibtex",
    ".ris": "ris",
    ".jsonl": "aardvark",
    ".mdira": "mdira",
    ".dbf": "iga-dbf",
    ".pdf": "pdf",
    ".txt": "text",
    ".tex": "tex",
}


def find_format(name: str) -> ExportFormat:
    """Finds a format by its name or an alias."""
    name = name.strip().lower()
    if found := TARGETS.get(_ALIASES.get(name, name)):
        return found
    known = ", ".join(TARGETS)
    raise BadInputError(f"There is no format {name[:40]!r}. Use one of: {known}.", "format")


def format_of_file(path: Path, styled: bool = False) -> ExportFormat:
    """Chooses a format by a file's suffix. With `styled`, .html and .xml are bibliographies."""
    if path.name.lower().endswith(".csl.json"):
        return CSL_JSON
    for target in LISTS if styled else ():
        if path.suffix.lower() in target.suffixes:
            return target
    if name := _BY_SUFFIX.get(path.suffix.lower()):
        return TARGETS[name]
    if path.suffix.lower() == ".shp":
        raise BadInputError(f"A Shapefile is several files: export to {path.stem}.zip.", "format")
    raise BadInputError(
        f"The name {path.name!r} does not tell the format. End it in {', '.join(_BY_SUFFIX)}, "
        "or give --format.",
        "format",
    )
