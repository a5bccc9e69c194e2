"""What the XML protocols share."""

from urllib.parse import urlsplit

from flask import Response
from lxml import etree

from portal.formats.xml import Element
from portal.web.context import site_url

XSI = "http://www.w3.org/2001/XMLSchema-instance"
XSD = "http://www.w3.org/2001/XMLSchema"


def xml_response(root: Element, media_type: str = "application/xml", status: int = 200) -> Response:
    body = etree.tostring(root, xml_declaration=True, encoding="UTF-8")
    return Response(body, status, content_type=f"{media_type}; charset=utf-8")


def site_host() -> str:
    return urlsplit(site_url()).hostname or "localhost"
