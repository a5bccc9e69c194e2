"""DescribeRecord. Records follow the standards' schemas unchanged, so it refers to those."""

from lxml import etree

from portal.formats.xml import Element
from portal.web.api.csw.namespaces import CHOICES, CSW, ISO, build
from portal.web.api.csw.params import CswRequest
from portal.web.api.xml_responses import XSD

_SCHEMAS = {
    "csw:Record": (CSW, "http://schemas.opengis.net/csw/2.0.2/record.xsd"),
    "gmd:MD_Metadata": (ISO, "http://schemas.opengis.net/iso/19139/20070417/gmd/gmd.xsd"),
}


def describe_record(asked: CswRequest) -> Element:
    asked.choice("outputFormat")
    asked.choice("schemaLanguage")
    root = build.root("DescribeRecordResponse")
    for name in asked.type_names("typeName") or _SCHEMAS:
        namespace, address = _SCHEMAS[name]
        language = CHOICES["schemaLanguage"][0]
        part = build.add(
            root, "SchemaComponent", targetNamespace=namespace, schemaLanguage=language
        )
        schema = etree.SubElement(part, f"{{{XSD}}}schema", nsmap={"xs": XSD})
        schema.set("targetNamespace", namespace)
        etree.SubElement(schema, f"{{{XSD}}}include", schemaLocation=address)
    return root
