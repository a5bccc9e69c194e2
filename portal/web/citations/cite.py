"""Citing one entry: in each style, as a file, and in the tags of its page."""

from flask import Blueprint, Response, render_template

from portal.exchange.exporting.formats import TARGETS
from portal.formats import bibtex, ris
from portal.formats.record import Entry
from portal.reports.citations import writers
from portal.reports.citations.layout import Layout
from portal.reports.citations.meta_tags import meta_tags
from portal.reports.citations.service import Citer
from portal.reports.citations.styles import available
from portal.search.entries import find_entry
from portal.web.citations.views import page_language
from portal.web.context import current_viewer, db, write_options
from portal.web.middleware.auth import staff_see_all

_FORMATS = {"bib": "bibtex", "ris": "ris", "json": "csl-json"}

blueprint = Blueprint("cite", __name__)


@blueprint.get("/entries/<int:catno>/cite")
@staff_see_all
def styles(catno: int) -> str:
    entry, citer = find_entry(db(), catno, current_viewer()), Citer(db())
    references = [
        (title, citer.reference(entry, Layout(name, language=page_language())))
        for name, title in available(db()).items()
    ]
    written = bibtex.reference(citer.versioned(entry), write_options())
    return render_template(
        "citations/cite.html", entry=entry, references=references, bibtex=written
    )


@blueprint.get("/entries/<int:catno>/cite.<any(bib, ris, json):suffix>")
@staff_see_all
def file(catno: int, suffix: str) -> Response:
    entry, options = find_entry(db(), catno, current_viewer()), write_options()
    citer = Citer(db())
    content: str | bytes
    if suffix == "json":
        content = b"".join(writers.csl_json([entry], citer, options))
    elif suffix == "ris":
        content = ris.reference(citer.versioned(entry), options).replace("\n", "\r\n")
    else:
        content = bibtex.reference(citer.versioned(entry), options)
    media_type = TARGETS[_FORMATS[suffix]].media_type
    response = Response(content, content_type=f"{media_type}; charset=utf-8")
    response.headers.set("Content-Disposition", "attachment", filename=f"entry-{catno}.{suffix}")
    return response


@blueprint.app_template_global()
def citation_tags(entry: Entry) -> list[tuple[str, str]]:
    return meta_tags(entry, Citer(db()).item(entry), write_options())
