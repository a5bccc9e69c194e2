"""The elements of an MDIRA line, as the fields of a record."""

SERIES, ACADEMIC, OTHER = "NUMBERED_SERIES", "ACADEMIC", "OTHER"
QUADRANGLES = "ak-qmq"
YEAR_TYPES = ("actual", "discovered", "estimated")

_COMMON = (
    *("title", "year", "year_type", "release_year", "edition", "larger_work", "pages"),
    *("sheet_count", "scale", "repository", "quadrangles", "authors", "links"),
)
# What follows the publication type.
ELEMENTS = {
    SERIES: (*_COMMON, "publisher", "source", "volpart"),
    ACADEMIC: (*_COMMON, "publication_place", "institution", "degree"),
    OTHER: (*_COMMON, "other_details"),
}
