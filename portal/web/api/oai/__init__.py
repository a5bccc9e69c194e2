"""OAI-PMH 2.0 at `/oai`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from flask import Blueprint, Response, g, request

from portal.core.errors import BadInputError
from portal.formats.dates import timestamp
from portal.formats.xml import Element
from portal.search.keyset_paging import high_water_mark
from portal.web.api.oai import identify, records, sets
from portal.web.api.oai.protocol import NAMESPACE, Arguments, OaiError, build, new_root
from portal.web.api.xml_responses import XSI, xml_response
from portal.web.context import db, site_url

blueprint = Blueprint("oai", __name__)


class Verb(NamedTuple):
    """An OAI-PMH verb: what fills its response, and the arguments that it takes."""

    fill: Callable[[Element, Arguments], None]
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


_SELECTION = ("from", "until", "set", "resumptionToken")
# An answer repeats its arguments, and its schema allows these to have only certain characters.
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_SYNTAX = {"metadataPrefix": _WORD, "set": rf"{_WORD}(:{_WORD})*"}
VERBS = {
    "Identify": Verb(identify.identify),
    "ListMetadataFormats": Verb(identify.list_formats, (), ("identifier",)),
    "ListSets": Verb(sets.list_sets, (), ("resumptionToken",)),
    "GetRecord": Verb(records.get_record, ("identifier", "metadataPrefix")),
    "ListIdentifiers": Verb(records.list_identifiers, ("metadataPrefix",), _SELECTION),
    "ListRecords": Verb(records.list_records, ("metadataPrefix",), _SELECTION),
}


@blueprint.route("/oai", methods=["GET", "POST"], strict_slashes=False)
def oai() -> Response:
    name, arguments = _checked()
    # Harvesters ask next time from this date, so it is taken before anything is read.
    root = _opening(verb=name, **arguments)
    VERBS[name].fill(build.add(root, name), arguments)
    return xml_response(root, "text/xml")


@blueprint.errorhandler(BadInputError)
def _refused(error: BadInputError) -> Response:
    root = _opening()
    code = error.code if isinstance(error, OaiError) else "badArgument"
    if code not in ("badVerb", "badArgument"):
        name, arguments = _checked()
        root = _opening(verb=name, **arguments)
    build.add(root, "error", str(error), code=code)
    return xml_response(root, "text/xml")


def _opening(**arguments: str) -> Element:
    if "oai_time" not in g:
        g.oai_time = timestamp(high_water_mark(db()))
    root = new_root()
    root.set(f"{{{XSI}}}schemaLocation", f"{NAMESPACE} {NAMESPACE}OAI-PMH.xsd")
    build.add(root, "responseDate", g.oai_time)
    build.add(root, "request", f"{site_url()}/oai", **arguments)
    return root


def _checked() -> tuple[str, Arguments]:
    given = request.values
    if len(verbs := given.getlist("verb")) != 1 or verbs[0] not in VERBS:
        raise OaiError("badVerb", f"verb must be given once, as one of {', '.join(VERBS)}.")
    verb = VERBS[verbs[0]]
    arguments = {name: value for name, value in given.items() if name != "verb"}
    for name, value in arguments.items():
        if name not in (*verb.required, *verb.optional):
            raise BadInputError(f"{verbs[0]} takes no argument {name[:40]!r}.")
        if len(given.getlist(name)) > 1 or not 0 < len(value) <= 5000 or "\0" in value:
            raise BadInputError(f"{name} must be given once, with a value.")
        if name in _SYNTAX and not re.fullmatch(_SYNTAX[name], value):
            raise BadInputError(f"{name} holds a character that the protocol does not allow.")
    if "resumptionToken" in arguments:
        if len(arguments) > 1:
            raise BadInputError("A resumptionToken goes with no other argument.")
    elif missing := [name for name in verb.required if name not in arguments]:
        raise BadInputError(f"{missing[0]} is missing.")
    return verbs[0], arguments
