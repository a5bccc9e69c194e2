"""A deposit's .mif: the form that a template gives, and the validation."""

from contextlib import suppress
from pathlib import PurePosixPath

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive import access, deposits, files
from portal.archive.mif import templates, validation
from portal.archive.mif.local_copies import TABLE_BYTES, LocalCopies, held_files, is_mif
from portal.archive.models import VersionRow
from portal.core.errors import BadInputError
from portal.core.files.service import store_bytes
from portal.formats.mif import forms
from portal.formats.mif.document import DATA, Mif, write_mif
from portal.formats.mif.errors import MifError
from portal.formats.mif.template import Template
from portal.web.archive.mif.templates import blueprint
from portal.web.archive.readers import current_reader
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches


@blueprint.get("/deposits/<int:number>/mif")
@needs("contribute")
def check(number: int) -> str:
    """Shows the validation of a deposit's .mif files."""
    version = deposits.find_deposit(db(), signed_in(), number)
    access.require_file_access(db(), version, current_reader())
    offered, chosen = templates.all_templates(db()), request.args.get("template", "")
    return render_template(
        "archive/mif/check.html",
        version=version,
        checked=validation.validate_mifs(version, offered, chosen),
        offered=offered,
        chosen=chosen,
        may_change=version.state == "draft" and access.manages(db(), version.dataset, signed_in()),
        table_bytes=TABLE_BYTES,
    )


@blueprint.post("/deposits/<int:number>/mif")
@needs("contribute")
def adopt(number: int) -> ResponseReturnValue:
    """Fills a draft from its .mif files."""
    version = deposits.own_deposit(db(), signed_in(), number)
    try:
        deposits.adopt_mif(db(), version)
    except MifError:
        flash(_("Nothing was copied, because the .mif has errors."), "error")
        return redirect(url_for(".check", number=number), 303)
    flash(_("The points and methods of the .mif are now part of the description."), "success")
    return redirect(url_for("archive.deposit", number=number), 303)


@blueprint.route("/deposits/<int:number>/mif/<name>", methods=["GET", "POST"])
@needs("contribute")
@watches(form_states.deposit_mifs)
def form(number: int, name: str) -> ResponseReturnValue:
    """Shows a template as a form, and writes a .mif from it."""
    version = deposits.own_deposit(db(), signed_in(), number)
    files.check_draft(version)
    template = templates.find_template(db(), name)
    earlier, errors = _written_with(version, template), dict[str, str]()
    typed = forms.form_values(template, earlier)
    if request.method == "POST":
        typed = {field: request.form.get(field, "") for field in typed}
        mif, errors = forms.mif_from_form(template, typed, earlier)
        try:
            if not errors:
                files.put_file(
                    version, _name(version, mif, earlier), store_bytes([write_mif(mif).encode()])
                )
                flash(_("The .mif is written, and is now one of the deposit’s files."), "success")
                return redirect(url_for(".check", number=number, template=name), 303)
        except BadInputError as error:
            errors = {next(iter(typed)): str(error)}
    page = render_template(
        "archive/mif/form.html",
        version=version,
        name=name,
        branches=forms.branches(template),
        typed=typed,
        errors=errors,
        files=_choices(version, earlier),
    )
    return page, 400 if errors else 200


def _written_with(version: VersionRow, template: Template) -> Mif | None:
    """The draft's first readable .mif of the template's kind, which the form then edits."""
    with LocalCopies(held_files(version)) as stored:
        for file in stored.mifs():
            with suppress(MifError):
                if templates.defines(template, mif := stored.read(file)):
                    return mif
    return None


def _choices(version: VersionRow, earlier: Mif | None) -> list[str]:
    """The files that the .mif can name, as it would name them."""
    folder = PurePosixPath(earlier.file if earlier else "").parent
    paths = (PurePosixPath(each.name) for each in version.files if not is_mif(each.name))
    return sorted(str(path.relative_to(folder)) for path in paths if path.is_relative_to(folder))


def _name(version: VersionRow, mif: Mif, earlier: Mif | None) -> str:
    """A new one is called after its data file, and never takes the place of another file."""
    if earlier:
        return next(each.given_name for each in version.files if each.name == earlier.file)
    data = next((each.value for each in mif.files if each.key == DATA), "metadata")
    stem, taken = PurePosixPath(data).stem, {each.given_name for each in version.files}
    names = (f"{stem}{f'-{n}' * (n > 1)}.mif" for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
