"""Error handlers: each exception becomes an HTTP status with an error page or JSON."""

from http import HTTPStatus

import psycopg
from flask import Flask, Response, current_app, jsonify, make_response, render_template, request
from sqlalchemy.exc import OperationalError
from werkzeug.exceptions import HTTPException, InternalServerError, NotFound, RequestEntityTooLarge

from phrases import gettext as _
from portal.core import errors, logs
from portal.core.files.staging import NoRoomError
from sheets.errors import AmbiguousSheetError, SheetError, UnknownSheetError
from sheets.sheet import Sheet
from spatial.errors import SpatialError

RETRY_SECONDS = 5
# The first that fits counts.
STATUSES: dict[type[Exception], int] = {
    errors.NotFoundError: 404,
    errors.ForbiddenError: 403,
    errors.ConflictError: 409,
    errors.GraticuleError: 400,
    UnknownSheetError: 404,
    SheetError: 400,
    SpatialError: 400,
}


def init_app(app: Flask) -> None:
    for kind in STATUSES:
        app.register_error_handler(kind, _known_failure)
    app.register_error_handler(HTTPException, _http_failure)
    for kind in (errors.UnavailableError, OperationalError, psycopg.OperationalError):
        app.register_error_handler(kind, _unavailable)


def status_of(error: Exception) -> int:
    return next(status for kind, status in STATUSES.items() if isinstance(error, kind))


def suggested_sheets(error: BaseException) -> tuple[Sheet, ...]:
    """The sheets to choose from after an ambiguous or mistyped name."""
    for each in (error, error.__cause__):
        if isinstance(each, AmbiguousSheetError):
            return each.choices
        if isinstance(each, UnknownSheetError):
            return each.suggestions
    return ()


def _known_failure(error: Exception) -> Response:
    return _error_response(status_of(error), str(error), suggested_sheets(error))


def _http_failure(error: HTTPException) -> Response:
    message = error.description or ""
    if message == NotFound.description:
        message = _("There is no page at this address.")
    elif message == InternalServerError.description:
        message = _("This is an error on our side, and it has been logged.")
    elif message == RequestEntityTooLarge.description:
        message = _("The request is too large: it has too many bytes or too many fields.")
    response = (
        error.get_response() if error.response else _error_response(error.code or 500, message)
    )
    for name, value in error.get_headers():
        response.headers.setdefault(name, value)
    return make_response(response)


def _unavailable(error: Exception) -> Response:
    # The cause can name hosts, roles and paths, so it goes to the log alone.
    current_app.logger.error("Unavailable: %s", getattr(error, "orig", error))
    if isinstance(error, NoRoomError):
        return _error_response(507, str(error))
    if isinstance(error, errors.TooSlowError):
        return _error_response(503, _("This took too long. Narrow the search and try again."))
    response = _error_response(
        503, _("The catalogue is temporarily unavailable. Try again in a moment.")
    )
    response.retry_after = RETRY_SECONDS
    return response


def _error_response(status: int, message: str, sheets: tuple[Sheet, ...] = ()) -> Response:
    is_api = f"{request.path}/".startswith(("/api/", "/stac/"))
    if is_api or request.accept_mimetypes.best == "application/json":
        code = HTTPStatus(status).phrase.replace(" ", "")
        return make_response(jsonify(code=code, description=message), status)
    number = logs.request_id.get()
    try:
        page = render_template(
            "error.html", status=status, message=message, sheets=sheets, request_id=number
        )
    except Exception:
        # Its navigation may need the very database that has failed.
        current_app.logger.exception("The error page cannot be shown")
        return Response(f"{message}\n{status} · {number}\n", status, mimetype="text/plain")
    return make_response(page, status)
