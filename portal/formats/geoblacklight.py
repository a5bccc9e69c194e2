"""GeoBlacklight 1.0, the schema before Aardvark: read by renaming its fields to Aardvark's."""

from collections.abc import Iterator

from portal.core.text.cleaning import line, lines
from portal.formats import aardvark, json_stream, topics
from portal.formats.json_stream import Json
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.source import Source

_RENAMED = {
    "layer_slug_s": "id",
    "dc_identifier_s": "dct_identifier_sm",
    "dc_title_s": "dct_title_s",
    "dc_description_s": "dct_description_sm",
    "dc_creator_sm": "dct_creator_sm",
    "dc_publisher_s": "dct_publisher_sm",
    "dc_publisher_sm": "dct_publisher_sm",
    "dc_language_s": "dct_language_sm",
    "dc_language_sm": "dct_language_sm",
    "dc_format_s": "dct_format_s",
    "dc_rights_s": "dct_accessRights_s",
    "dct_provenance_s": "schema_provider_s",
    "layer_id_s": "gbl_wxsIdentifier_s",
    "dc_source_sm": "dct_source_sm",
    "suppressed_b": "gbl_suppressed_b",
    "solr_geom": "locn_geometry",
    "solr_year_i": "gbl_indexYear_im",
}
_GEOMETRY_TYPES = ("Point", "Line", "Polygon", "Raster", "Table")


def recognises(source: Source) -> bool:
    return json_stream.has_member(source, "dc_title_s", "geoblacklight_version", "layer_slug_s")


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    return json_stream.read_each(source, parse_record)


def parse_record(document: Json, place: str = "", original: str = "") -> ParsedRecord | Reject:
    """Parses one GeoBlacklight 1.0 document into a record."""
    renamed = {_RENAMED.get(name, name): value for name, value in document.items()}
    renamed.setdefault("id", document.get("dc_identifier_s"))
    geometry, stated = line(document.get("layer_geom_type_s")), line(document.get("dc_type_s"))
    is_scan = geometry in ("Image", "Paper Map", "Scanned Map")
    renamed["gbl_resourceClass_sm"] = "Maps" if is_scan else stated or "Datasets"
    if geometry in _GEOMETRY_TYPES:
        renamed["gbl_resourceType_sm"] = f"{geometry} data"
    # Topic categories stand among the subjects.
    subjects = topics.themes_of(lines(document.get("dc_subject_sm")))
    renamed["dcat_theme_sm"] = [each for each in subjects if each in topics.CODES]
    renamed["dct_subject_sm"] = [each for each in subjects if each not in topics.CODES]
    return aardvark.parse_record(renamed, place, original or json_stream.text_of(document))
