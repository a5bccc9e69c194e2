"""Form helpers that the account pages share."""

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.accounts import passwords
from portal.core.accounts.authentication import check_password
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.errors import BadInputError
from portal.web.context import db
from portal.web.middleware.auth import client_address

blueprint = Blueprint("account", __name__)
blueprint.add_app_template_global(lambda: passwords.MIN_LENGTH, "shortest_password")


@blueprint.app_template_global()
def role_labels() -> dict[str, tuple[str, str]]:
    """Each role's name, and what it is for."""
    return {
        "staff": (_("Staff"), _("Enters items, and corrects other people's.")),
        "qc": (_("Quality control"), _("Signs for quality control.")),
        "division": (_("Division"), _("Signs for the division.")),
        "metadata": (_("Metadata"), _("Signs for the metadata.")),
        "data-administrator": (_("Data administrator"), _("Edits any entry; releases datasets.")),
        "sales": (_("Sales centre"), _("Edits any entry; prices and releases products.")),
        "administrator": (
            _("Catalogue administrator"),
            _("All of the above, plus users and authority tables."),
        ),
        "group-editor": (
            _("Group editor"),
            _("Edits their group's entries until they are frozen."),
        ),
        "institute-editor": (
            _("Institute editor"),
            _("Edits their institute's entries until they are frozen."),
        ),
        "general-editor": (_("General editor"), _("Edits any entry until it is frozen.")),
        "validator": (_("Validator"), _("Validates entries against the publication itself.")),
        "query-editor": (_("Query editor"), _("Edits the stored queries of evaluations.")),
        "weight-reader": (_("Weight reader"), _("Sees weights and weighted sums.")),
        "bulk-evaluator": (_("Bulk evaluator"), _("Runs sets of queries for many units.")),
        "contributor": (
            _("Contributor of data"),
            _("An external user who deposits data in the archive."),
        ),
    }


def form_values(*names: str) -> dict[str, str]:
    return {name: request.form.get(name, "") for name in names}


def new_password() -> str:
    password = request.form.get("password", "")
    if password != request.form.get("password_again", ""):
        raise BadInputError(_("The two passwords do not match."), "password_again")
    return password


def check_current_password(name: str) -> None:
    try:
        check_password(db(), name, request.form.get("current_password", ""), client_address())
    except BadInputError as error:
        raise BadInputError(_("That is not your current password."), "current_password") from error


def render_with_error(
    template: str, error: BadInputError | ThrottledError, /, **values: object
) -> ResponseReturnValue:
    """Show the form again with the submitted values and the error."""
    if isinstance(error, ThrottledError):
        page = render_template(template, problem=str(error), **values)
        return page, 429, {"Retry-After": str(error.seconds)}
    return render_template(template, errors={error.field: str(error)}, **values), 400
