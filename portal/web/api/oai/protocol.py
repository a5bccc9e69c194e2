"""What the verbs share: errors, identifiers, formats and resumption tokens."""

import base64
from collections.abc import Callable
from typing import NamedTuple

import orjson
from lxml import etree

from portal.catalog.uuids.lookup import find_catnos, parse_uuid
from portal.core.errors import BadInputError
from portal.formats import dublin_core, iso19139
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder
from portal.search.keyset_paging import Change, last_change
from portal.web.api.xml_responses import XSI, site_host
from portal.web.context import db

NAMESPACE = "http://www.openarchives.org/OAI/2.0/"

Arguments = dict[str, str]
build = Builder({"oai": NAMESPACE}, "oai")


class OaiError(BadInputError):
    """An error with one of OAI-PMH's codes."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Format(NamedTuple):
    """A metadata format that the repository offers."""

    namespace: str
    schema: str
    element: Callable[[Entry, WriteOptions], Element]


_ISO_SCHEMA = "http://schemas.opengis.net/iso/19139/20070417/gmd/gmd.xsd"
FORMATS = {
    "oai_dc": Format(dublin_core.NAMESPACE, f"{NAMESPACE}oai_dc.xsd", dublin_core.element),
    "iso19139": Format(iso19139.NAMESPACE, _ISO_SCHEMA, iso19139.element),
}


def new_root() -> Element:
    return etree.Element(build.tag("OAI-PMH"), nsmap={None: NAMESPACE, "xsi": XSI})


def identifier_of(catno: int | str) -> str:
    return f"oai:{site_host()}:{catno}"


def find_record(identifier: str) -> Change:
    """The last change of the record with this OAI identifier or UUID, or raise `idDoesNotExist`."""
    (catno,) = find_catnos(db(), [identifier.removeprefix(identifier_of(""))], "")
    is_known = parse_uuid(identifier) or identifier == identifier_of(catno)
    if not is_known or not (change := last_change(db(), catno)):
        raise OaiError("idDoesNotExist", f"There is no record {identifier[:80]!r}.")
    return change


def encode_token(state: Arguments) -> str:
    """Make a resumption token. It holds all that is needed to go on, so it never expires."""
    return base64.urlsafe_b64encode(orjson.dumps(state)).decode().rstrip("=")


def decode_token(token: str, *required: str) -> Arguments:
    """Read a resumption token that must hold the `required` keys."""
    try:
        state = orjson.loads(base64.urlsafe_b64decode(token + "=="))
    except ValueError:
        raise bad_token() from None
    if not isinstance(state, dict) or not state.keys() >= set(required):
        raise bad_token()
    if not all(isinstance(value, str) and "\0" not in value for value in state.values()):
        raise bad_token()
    return state


def bad_token() -> OaiError:
    return OaiError("badResumptionToken", "This is not a resumption token of this repository.")
