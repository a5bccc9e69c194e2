"""CSW 2.0.2 at `/csw`, by GET and POST."""

from collections.abc import Callable

from flask import Blueprint, Response, current_app
from flask import request as flask_request
from sqlalchemy.exc import OperationalError
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from portal.core.errors import BadInputError, GraticuleError, UnavailableError
from portal.formats.xml import Element
from portal.web.api.csw import capabilities, describe_record, domain, records, soap
from portal.web.api.csw.namespaces import VERSION, build
from portal.web.api.csw.params import CswError, CswRequest, parse_request
from portal.web.api.csw.transaction.actions import ActionError, transact
from portal.web.api.xml_responses import xml_response
from portal.web.middleware.error_pages import status_of

blueprint = Blueprint("csw", __name__)

OPERATIONS: dict[str, Callable[[CswRequest], Element]] = {
    "getcapabilities": capabilities.get_capabilities,
    "describerecord": describe_record.describe_record,
    "getdomain": domain.get_domain,
    "getrecords": records.get_records,
    "getrecordbyid": records.get_record_by_id,
}


@blueprint.route("/csw", methods=["GET", "POST"], strict_slashes=False)
def csw() -> Response:
    request = parse_request()
    name = request.required("request")
    if name.lower() == "transaction":
        return _transaction(request)
    if not (operation := OPERATIONS.get(name.lower())):
        raise CswError(f"There is no operation {name[:40]!r}.", "request", "OperationNotSupported")
    request.choice("service", ["CSW"])
    if operation is not capabilities.get_capabilities:
        request.choice("version", [VERSION])
    response = _answer(operation(request))
    if flask_request.authorization:
        response.headers["Cache-Control"] = "no-store"
    return response


def _transaction(request: CswRequest) -> Response:
    """A refusal has an HTTP status of its own, so nothing is committed and no script misses it."""
    try:
        request.choice("service", ["CSW"])
        request.choice("version", [VERSION])
        return _answer(*transact(request))
    except Unauthorized as error:
        response = _report("NoApplicableCode", "", error.description or "", 401)
        response.www_authenticate = WWWAuthenticate("bearer")
        return response
    except UnavailableError:
        raise
    except GraticuleError as error:
        cause, locator = (
            (error.cause, error.locator) if isinstance(error, ActionError) else (error, "")
        )
        code = "InvalidParameterValue" if isinstance(cause, BadInputError) else "NoApplicableCode"
        return _report(code, locator, str(error), status_of(cause))


@blueprint.errorhandler(BadInputError)
def _refused(error: BadInputError) -> Response:
    """With status 200, as in OWS 1.0: OWSLib reads the report of no other answer."""
    code = error.code if isinstance(error, CswError) else "InvalidParameterValue"
    return _report(code, "Constraint" if error.field == "filter" else error.field, str(error), 200)


@blueprint.errorhandler(OperationalError)
@blueprint.errorhandler(UnavailableError)
def _unavailable(error: Exception) -> Response:
    current_app.logger.error("Unavailable: %s", getattr(error, "orig", error))
    return _report("NoApplicableCode", "", "The catalogue cannot answer this just now.", 503)


def _report(code: str, locator: str, message: str, status: int) -> Response:
    report = build.root("ows:ExceptionReport")
    report.set("version", "1.2.0")
    where = {"locator": locator} if locator else {}
    exception = build.add(report, "ows:Exception", exceptionCode=code, **where)
    build.add(exception, "ows:ExceptionText", message)
    return _answer(report, status)


def _answer(root: Element, status: int = 200) -> Response:
    if soap.is_soap_request():
        return xml_response(soap.wrap(root), soap.MEDIA_TYPE, status)
    return xml_response(root, status=status)
