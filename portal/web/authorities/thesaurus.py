"""Pages for the thesaurus that searches use: its concepts, changing one, and loading SKOS."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.core.errors import BadInputError, NotFoundError
from portal.core.text.cleaning import line
from portal.core.text.words import plain
from portal.search.thesaurus import editing, skos
from portal.search.thesaurus.concepts import Concept, built_in
from portal.web.common.paging import paged
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.middleware.csrf import max_body_size
from portal.web.middleware.stale_forms import watches

PAGE = 100

blueprint = Blueprint("thesaurus", __name__)


def concept() -> Concept | None:
    """The concept that the address names, which its form overwrites."""
    return editing.find_concept(db(), request.args.get("concept", "")[: editing.MAX_TERM_LENGTH])


@blueprint.get("/staff/thesaurus")
@needs("see-staff-pages")
def index() -> str:
    wanted = plain(request.args.get("find", ""))
    concepts = editing.all_concepts(db())
    found = [c for c in concepts if not wanted or wanted in plain(" ".join(c.terms + c.broader))]
    page, pages = paged(len(found), PAGE)
    return render_template(
        "thesaurus/index.html",
        shown=found[(page - 1) * PAGE : page * PAGE],
        built_in=built_in(),
        page=page,
        pages=pages,
    )


@blueprint.route("/staff/thesaurus/edit", methods=["GET", "POST"])
@needs("edit-authorities")
@watches(concept)
def edit() -> ResponseReturnValue:
    """Without a concept in the address, the form adds one."""
    old, errors = concept(), {}
    if request.args.get("concept") and not old:
        raise NotFoundError(_("The thesaurus has no such concept."))
    if request.method == "POST" and old and "remove" in request.form:
        editing.remove_concept(db(), old)
        flash(_("“%(name)s” is no longer in the thesaurus.", name=old.name), "success")
        return redirect(url_for(".index"), 303)
    if request.method == "POST":
        new = Concept(line(request.form.get("name", "")), _terms("equivalents"), _terms("broader"))
        try:
            editing.save_concept(db(), new, old)
            flash(_("Searches now use “%(name)s” as you have saved it.", name=new.name), "success")
            return redirect(url_for(".index", find=new.name), 303)
        except BadInputError as error:
            errors = {error.field: str(error)}
    return render_template(
        "thesaurus/edit.html", concept=old, errors=errors
    ), 400 if errors else 200


@blueprint.route("/staff/thesaurus/load", methods=["GET", "POST"])
@needs("edit-authorities")
@max_body_size(lambda: 2 * skos.MAX_BYTES)
def load() -> ResponseReturnValue:
    errors = {}
    if request.method == "POST":
        try:
            if not (upload := request.files.get("file")):
                raise BadInputError(_("Choose a file."), "file")
            count = editing.add_concepts(db(), skos.read_skos(upload.read(skos.MAX_BYTES + 1)))
            said = ngettext(
                "%(num)d concept was added or changed.",
                "%(num)d concepts were added or changed.",
                count,
            )
            flash(said, "success")
            return redirect(url_for(".index"), 303)
        except BadInputError as error:
            errors = {"file": str(error)}
    return render_template("thesaurus/load.html", errors=errors), 400 if errors else 200


def _terms(field: str) -> tuple[str, ...]:
    typed = map(line, request.form.get(field, "").splitlines())
    return tuple(dict.fromkeys(term for term in typed if plain(term)))
