"""A request as named values, whether it came as an address, a form or XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flask import request
from werkzeug.exceptions import RequestEntityTooLarge

from portal.core.errors import BadInputError
from portal.formats import xml
from portal.formats.reading import UnreadableError
from portal.formats.xml import Element
from portal.web.api.csw import soap
from portal.web.api.csw.namespaces import CHOICES, SHORT_NAMES
from portal.web.api.ogc.bearer import known_user

MAX_BYTES = 200_000

_LISTS = {
    "id": "Id",
    "typename": "TypeName",
    "parametername": "ParameterName",
    "propertyname": "PropertyName",
    "sections": "Sections/Section",
    "acceptversions": "AcceptVersions/Version",
    "elementname": "Query/ElementName",
    "responsehandler": "ResponseHandler",
}


class CswError(BadInputError):
    """An error with an OWS exception code and locator."""

    def __init__(self, message: str, locator: str, code: str = "InvalidParameterValue") -> None:
        super().__init__(message, locator)
        self.code = code


@dataclass(frozen=True, slots=True)
class CswRequest:
    """A CSW request's parameters, and its XML body if it had one."""

    # By their names in lower case.
    values: dict[str, str]
    body: Element | None = None

    def get(self, name: str) -> str:
        return self.values.get(name.lower(), "").strip()

    def required(self, name: str) -> str:
        if not (value := self.get(name)):
            raise CswError(f"{name} is missing.", name, "MissingParameterValue")
        return value

    def listed(self, name: str) -> list[str]:
        """The values of a comma-separated parameter."""
        return [each.strip() for each in self.get(name).split(",") if each.strip()]

    def choice(self, name: str, allowed: Sequence[str] = ()) -> str:
        """A parameter's value, which must be an allowed one. The first of those is the default."""
        allowed = allowed or CHOICES[name]
        said = self.get(name) or allowed[0]
        for value in allowed:
            if value.lower() == SHORT_NAMES.get(said, said).lower():
                return value
        raise CswError(f"{name} must be {' or '.join(allowed)}, not {said[:60]!r}.", name)

    def type_names(self, name: str) -> list[str]:
        """The record types that a parameter names, under whatever prefix the client gave them."""
        known = {each.partition(":")[2]: each for each in CHOICES["typeNames"]}
        said = [each.rpartition(":")[2] for each in self.get(name).replace(",", " ").split()]
        if not set(said) <= known.keys():
            raise CswError(f"{name} must be {' or '.join(known.values())}.", name)
        return [known[each] for each in said]


def parse_request() -> CswRequest:
    """Read the current request from its address, its form or its XML body."""
    values = {name.lower(): value for name, value in request.args.items()}
    if request.method != "POST":
        return CswRequest(values or {"request": "GetCapabilities"})
    body = _body()
    # Clients such as curl call XML a form unless they are told otherwise.
    if re.match(rb"\w+=", body):
        return CswRequest(values | {name.lower(): value for name, value in request.form.items()})
    root = soap.unwrap(parse_xml(body, "request"))
    return CswRequest(_values_in(root), root)


def _body() -> bytes:
    """A transaction holds whole records, so staff may send one as large as any other request."""
    if not ((user := known_user()) and user.is_staff):
        request.max_content_length = MAX_BYTES
    try:
        body = request.get_data()
    except RequestEntityTooLarge:
        raise _too_large(request.max_content_length) from None
    if len(body) > MAX_BYTES and b"Transaction" not in body[:MAX_BYTES]:
        raise _too_large(MAX_BYTES)
    return body


def _too_large(limit: int | None) -> CswError:
    return CswError(f"The request is larger than {limit:,} bytes.", "request", "NoApplicableCode")


def parse_xml(document: bytes, name: str) -> Element:
    """Parse XML, or raise a `CswError` that names the parameter."""
    try:
        return xml.parse(document.strip())
    except UnreadableError as error:
        raise CswError(f"The {name} cannot be read: {error}.", name) from None


def _values_in(root: Element) -> dict[str, str]:
    values = {
        str(name).lower(): str(value)
        for each in (root, *xml.find(root, "Query"))
        for name, value in each.attrib.items()
    }
    values |= {name: ",".join(xml.texts(root, path)) for name, path in _LISTS.items()}
    orders = (
        f"{xml.text(each, 'PropertyName')}:{xml.text(each, 'SortOrder')[:1] or 'A'}"
        for each in xml.find(root, "Query/SortBy/SortProperty")
    )
    return values | {
        "request": xml.name_of(root),
        "elementsetname": xml.text(root, "ElementSetName", "Query/ElementSetName"),
        "sortby": ",".join(orders),
    }
