"""Every format, in one table.

A format's module has `recognises(source)` and `read(source, options)`, and, if it is written
too, `write(entries, path, options)`. It is imported only when it is needed.
"""

import importlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from portal.core.errors import BadInputError
from portal.formats.reading import ReadOptions, ReadResult
from portal.formats.record import Entry
from portal.formats.source import Source
from portal.formats.writing import WriteOptions


@dataclass(frozen=True, slots=True)
class Format:
    """A format's names and suffixes, and the module that reads and writes it."""

    name: str
    title: str
    module_name: str
    # The usual one first.
    suffixes: tuple[str, ...]
    writes: bool = True

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"portal.formats.{self.module_name}")

    def recognises(self, source: Source) -> bool:
        return bool(self.module.recognises(source))

    def read(self, source: Source, options: ReadOptions) -> Iterator[ReadResult]:
        found: Iterator[ReadResult] = self.module.read(source, options)
        return found

    def write(self, entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
        self.module.write(entries, path, options)


_JSON = (".json", ".jsonl", ".ndjson")
_GEOJSON = (".geojson", ".geojsonl", ".geojsons", *_JSON)
_RDF = (".rdf", ".ttl", ".nt", ".jsonld", ".xml", *_JSON)
_SPREADSHEET = (".csv", ".xlsx", ".xls", ".xlsm", ".ods", ".tsv", ".txt", ".dbf")
_MIF = (".mif", ".mtf", ".csv", ".tsv", ".txt")
_GIS = (
    *(".gpkg", ".shp", ".kml", ".kmz", ".gpx", ".fgb", ".parquet", ".geoparquet", *_GEOJSON),
    *(".gdbtable", ".tab", ".mif"),
)

# In the order of asking: a particular format before the general one that it is written in.
FORMATS = {
    each.name: each
    for each in (
        Format("stac", "STAC", "stac", (*_JSON, ".geojson", ".geojsonl", ".geojsons")),
        Format("ogc-records", "OGC API Records", "ogc_records", _GEOJSON),
        Format("aardvark", "OpenGeoMetadata Aardvark", "aardvark", _JSON),
        Format("geoblacklight", "GeoBlacklight 1.0", "geoblacklight", _JSON, writes=False),
        Format("datacite", "DataCite JSON", "datacite", _JSON),
        Format("ckan", "CKAN", "ckan", _JSON, writes=False),
        Format("data-json", "data.json", "data_json", _JSON),
        Format("dcat", "DCAT", "dcat_reader", _RDF, writes=False),
        Format("iso19139", "ISO 19139", "iso19139", (".xml",)),
        Format("iso19115-3", "ISO 19115-3", "iso19115_3", (".xml",)),
        Format("fgdc", "FGDC CSDGM", "fgdc", (".xml",)),
        Format("mods", "MODS", "mods", (".xml", ".mods"), writes=False),
        Format("marcxml", "MARCXML", "marc", (".xml", ".marcxml")),
        Format("marc", "MARC 21", "marc.binary", (".mrc", ".marc"), writes=False),
        Format("datacite-xml", "DataCite XML", "datacite.in_xml", (".xml",)),
        Format("dublin-core", "Dublin Core", "dublin_core", (".xml", ".rdf")),
        Format("mif", "Metadata Interchange Format", "mif", _MIF, writes=False),
        Format("bibtex", "BibTeX", "bibtex", (".bib", ".bibtex", ".txt")),
        Format("ris", "RIS", "ris", (".ris", ".txt")),
        Format("mdira", "MDIRA", "mdira", (".txt", ".mdira", ".csv")),
        Format("iga", "IGA proceedings", "iga", _SPREADSHEET),
        Format("table", "CSV or Excel table", "table", _SPREADSHEET, writes=False),
        Format("gis", "GIS file", "gis", _GIS, writes=False),
    )
}
# Never detected: it reads the same files as `gis`, each as one entry.
DATASETS = Format("datasets", "Datasets", "datasets", (), writes=False)


def get_format(name: str) -> Format:
    """The format of this name. Raises BadInputError, which lists the known ones."""
    try:
        return FORMATS[name.strip().lower()]
    except KeyError:
        known = ", ".join(FORMATS)
        raise BadInputError(f"There is no format {name!r}. Use one of: {known}", "format") from None


def detect(source: Source) -> Format | None:
    """Detects a file's format by its content. The suffix only decides which are asked first."""
    ordered = sorted(FORMATS.values(), key=lambda each: source.suffix not in each.suffixes)
    return next((each for each in ordered if each.recognises(source)), None)
