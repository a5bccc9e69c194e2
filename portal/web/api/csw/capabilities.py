"""GetCapabilities."""

from config import settings
from portal.formats.xml import Element
from portal.search.conditions.queryables import ISO_QUERYABLES, QUERYABLES
from portal.web.api.csw.namespaces import CHOICES, MAX_RECORDS, PARAMETERS, VERSION, build
from portal.web.api.csw.params import CswError, CswRequest
from portal.web.api.ogc.landing import description
from portal.web.context import site_url

_HREF = build.tag("xlink:href")
_TRANSACTION_SCHEMAS = (
    *CHOICES["outputSchema"],
    "http://standards.iso.org/iso/19115/-3/mdb/2.0",
    "http://www.opengis.net/cat/csw/csdgm",
)
_SHAPES = ("Envelope", "Point", "LineString", "Polygon")
_SPATIAL = (
    *("BBOX", "Intersects", "Within", "Contains", "Disjoint", "Equals"),
    *("Touches", "Crosses", "Overlaps", "DWithin", "Beyond"),
)
_COMPARISONS = (
    *("EqualTo", "NotEqualTo", "LessThan", "LessThanEqualTo", "GreaterThan"),
    *("GreaterThanEqualTo", "Like", "Between", "NullCheck"),
)


def get_capabilities(asked: CswRequest) -> Element:
    if VERSION not in (asked.listed("AcceptVersions") or [VERSION]):
        message = f"The only version here is {VERSION}."
        raise CswError(message, "AcceptVersions", "VersionNegotiationFailed")
    root = build.root("Capabilities")
    root.set("version", VERSION)
    wanted = {name.lower() for name in asked.listed("sections")} or {"all"}
    sections = {
        "ServiceIdentification": _identification,
        "ServiceProvider": _provider,
        "OperationsMetadata": _operations,
    }
    for name, fill in sections.items():
        if wanted & {"all", name.lower()}:
            fill(build.add(root, f"ows:{name}"))
    _filters(build.add(root, "ogc:Filter_Capabilities"))
    return root


def _identification(section: Element) -> None:
    build.add(section, "ows:Title", settings().site_name)
    build.add(section, "ows:Abstract", description())
    build.add(section, "ows:ServiceType", "CSW", codeSpace="OGC")
    build.add(section, "ows:ServiceTypeVersion", VERSION)


def _provider(section: Element) -> None:
    build.add(section, "ows:ProviderName", settings().site_name)
    build.add(section, "ows:ProviderSite").set(_HREF, site_url())
    path = "ows:ContactInfo/ows:Address/ows:ElectronicMailAddress"
    build.each(build.add(section, "ows:ServiceContact"), path, settings().contact_email)


def _operations(section: Element) -> None:
    names = [name for each in (*QUERYABLES, *ISO_QUERYABLES) for name in each.csw]
    for name, parameters in PARAMETERS.items():
        operation = build.add(section, "ows:Operation", name=name)
        http = build.add(operation, "ows:DCP/ows:HTTP")
        for method in ("Get", "Post"):
            build.add(http, f"ows:{method}").set(_HREF, f"{site_url()}/csw")
        for each in parameters:
            _values(operation, "Parameter", each, *CHOICES[each])
        if name == "GetRecords":
            core = [each for each in names if not each.startswith("apiso:")]
            _values(operation, "Constraint", "SupportedDublinCoreQueryables", *core)
            iso = [each for each in names if each not in core]
            _values(operation, "Constraint", "SupportedISOQueryables", *iso)
    transaction = build.add(section, "ows:Operation", name="Transaction")
    build.add(transaction, "ows:DCP/ows:HTTP/ows:Post").set(_HREF, f"{site_url()}/csw")
    _values(transaction, "Constraint", "TransactionSchemas", *_TRANSACTION_SCHEMAS)
    _values(section, "Parameter", "service", "CSW")
    _values(section, "Parameter", "version", VERSION)
    _values(section, "Constraint", "PostEncoding", "XML", "SOAP")
    _values(section, "Constraint", "MaxRecordDefault", str(MAX_RECORDS))


def _values(parent: Element, kind: str, name: str, *values: str) -> None:
    build.each(build.add(parent, f"ows:{kind}", name=name), "ows:Value", *values)


def _filters(section: Element) -> None:
    spatial = build.add(section, "ogc:Spatial_Capabilities")
    operands = build.add(spatial, "ogc:GeometryOperands")
    build.each(operands, "ogc:GeometryOperand", *(f"gml:{name}" for name in _SHAPES))
    operators = build.add(spatial, "ogc:SpatialOperators")
    for name in _SPATIAL:
        build.add(operators, "ogc:SpatialOperator", name=name)
    scalar = build.add(section, "ogc:Scalar_Capabilities")
    build.add(scalar, "ogc:LogicalOperators")
    build.each(
        build.add(scalar, "ogc:ComparisonOperators"), "ogc:ComparisonOperator", *_COMPARISONS
    )
    build.add(section, "ogc:Id_Capabilities/ogc:FID")
