"""The blueprint, template globals and error handler that the archive's views share."""

from types import SimpleNamespace

from flask import Blueprint, current_app, redirect, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Gone

from portal.archive import access, metadata, names, version_diff
from portal.archive.models import VersionRow

blueprint = Blueprint("archive", __name__)
blueprint.add_app_template_global(
    SimpleNamespace(  # type: ignore[arg-type]
        natures=metadata.NATURES,
        qualities=metadata.QUALITIES,
        states=metadata.STATES,
        licences=metadata.LICENCES,
        versions=names.named_versions,
        newest=names.newest,
        differences=version_diff.differences,
        is_embargoed=access.is_embargoed,
    ),
    "archive",
)


def redirect_to_deposit(version: VersionRow) -> ResponseReturnValue:
    """Redirects to a deposit's page after a POST."""
    return redirect(url_for("archive.deposit", number=version.id), 303)


@blueprint.app_errorhandler(access.GoneError)
def _gone(error: access.GoneError) -> ResponseReturnValue:
    return current_app.handle_http_exception(Gone(str(error)))
