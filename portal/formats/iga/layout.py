"""The fields of an IGA table."""

PAPER = ("WEBSITE", "WEBSITEDIR", "FILENAME")
ABSTRACT = ("ABSTRACTWW", "ABSTRACTDR", "ABSTRACTFL")
STANDARD = (
    *("AUTHORS", "TITLE", "CONFERENCE", "YEAR", "SESSION", "KEYWORDS", "PAPERNUMBE", *PAPER),
    *("FILESIZE", "LAST1", *reversed(ABSTRACT), "LANGUAGE", "COPYRIGHT"),
)
# The standard lets a society add fields, and has none for an abstract's text or an order link.
EXTRA = ("ABSTRACT", "ORDERURL")

AS_IS = {
    "TITLE": "title",
    "CONFERENCE": "source",
    "SESSION": "session",
    "PAPERNUMBE": "volpart",
    "FILESIZE": "file_size",
    "LANGUAGE": "language",
    "COPYRIGHT": "copyright",
}
