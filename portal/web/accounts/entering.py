"""What every way of signing in shares: where it leads, and the form that waits for it."""

import re

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.core.accounts.users import User
from portal.web.middleware.auth import current_user, may, sign_in
from portal.web.middleware.csrf import SavedForm, render_resubmit_page

# Browsers read //host and /\host as other sites, and skip tabs and line ends while doing so.
_OWN_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f\x7f]*")


def wanted_path() -> str:
    """The page to go to after signing in, if the request names one of this portal."""
    wanted = request.values.get("next", "")
    is_ours = _OWN_PATH.fullmatch(wanted) and wanted.startswith(f"{request.script_root}/")
    return wanted if is_ours else ""


def carried_form() -> SavedForm | None:
    """The form that was sent after its session had ended, and rode along with the sign-in."""
    if "kept" not in request.form or not wanted_path():
        return None
    fields = request.form.items(multi=True)
    carried = [(name.removeprefix("kept."), v) for name, v in fields if name.startswith("kept.")]
    return SavedForm.of(carried, request.form.getlist("kept_file"))


def enter(user: User, wanted: str = "") -> ResponseReturnValue:
    """Go on from a first factor: to the second where one is due, and otherwise inside."""
    sign_in(user)
    if current_user():
        return go_on(wanted)
    if kept := carried_form():  # A redirect would lose it.
        page = "code" if user.has_second_factor else "needed"
        return render_template(f"accounts/second_factor/{page}.html", next=wanted, kept=kept)
    return redirect(url_for("account.ask_for_code", next=wanted or None), 303)


def go_on(wanted: str) -> ResponseReturnValue:
    """Lead someone who has signed in to their waiting form, or to the page that they wanted."""
    kept = carried_form()
    return render_resubmit_page(wanted, kept) if kept else redirect(wanted or home(), 303)


def home() -> str:
    if may("see-staff-pages"):
        return url_for("staff.home")
    return url_for("archive.deposits" if may("contribute") else "account.own")
