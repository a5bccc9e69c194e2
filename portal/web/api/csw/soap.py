"""SOAP 1.2, which the ISO profile demands: the same requests and answers, in an envelope."""

from flask import g

from portal.formats import xml
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder

MEDIA_TYPE = "application/soap+xml"
_build = Builder({"soap": "http://www.w3.org/2003/05/soap-envelope"}, "soap")


def unwrap(root: Element) -> Element:
    """The request inside a SOAP envelope, or the root if there is none. It notes which it was."""
    g.is_soap = root.tag == _build.tag("Envelope")
    return next(iter(xml.find(root, "Body/*")), root) if g.is_soap else root


def is_soap_request() -> bool:
    return bool(g.get("is_soap"))


def wrap(answer: Element) -> Element:
    """Put a response, or an exception report as a fault, into a SOAP envelope."""
    envelope = _build.root("Envelope")
    parent = _build.add(envelope, "Body")
    if xml.name_of(answer) == "ExceptionReport":
        fault = _build.add(parent, "Fault")
        _build.add(fault, "Code/Value", "soap:Receiver")
        reason = _build.add(fault, "Reason/Text", xml.text(answer, "Exception/ExceptionText"))
        reason.set("{http://www.w3.org/XML/1998/namespace}lang", "en")
        parent = _build.add(fault, "Detail")
    parent.append(answer)
    return envelope
