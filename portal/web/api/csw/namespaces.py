"""The namespaces of CSW, and the values that its parameters can have."""

from portal.formats import dublin_core, iso19139
from portal.formats.xml_writer import Builder

VERSION = "2.0.2"
CSW, ISO = dublin_core.CSW_NAMESPACE, iso19139.NAMESPACE
MAX_RECORDS = 1000

# The first value of each is its default.
CHOICES = {
    "typeNames": ("csw:Record", "gmd:MD_Metadata"),
    "outputFormat": ("application/xml", "text/xml"),
    "outputSchema": (CSW, ISO),
    "resultType": ("hits", "results", "validate"),
    "ElementSetName": ("summary", "brief", "full"),
    "CONSTRAINTLANGUAGE": ("FILTER", "CQL_TEXT"),
    "schemaLanguage": (
        "http://www.w3.org/XML/Schema",
        "http://www.w3.org/2001/XMLSchema",
        "http://www.w3.org/TR/xmlschema-1/",
        "XMLSCHEMA",
    ),
}
# What clients that were written for GeoNetwork call the two schemas.
SHORT_NAMES = {"csw:Record": CSW, "csw:IsoRecord": ISO}
PARAMETERS = {
    "GetCapabilities": (),
    "DescribeRecord": ("typeNames", "outputFormat", "schemaLanguage"),
    "GetDomain": (),
    "GetRecords": tuple(name for name in CHOICES if name != "schemaLanguage"),
    "GetRecordById": ("outputFormat", "outputSchema", "ElementSetName"),
}

build = Builder(
    {
        "csw": CSW,
        "ows": "http://www.opengis.net/ows",
        "ogc": "http://www.opengis.net/ogc",
        "gml": "http://www.opengis.net/gml",
        "gmd": ISO,
        "dc": "http://purl.org/dc/elements/1.1/",
        "dct": "http://purl.org/dc/terms/",
        "xlink": "http://www.w3.org/1999/xlink",
    },
    "csw",
)
