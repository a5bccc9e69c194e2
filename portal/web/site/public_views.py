"""The pages that staff wrote, as the public reads them."""

from flask import Blueprint, abort, render_template

from portal.curation.site.pages import PARTS, find_page
from portal.web.context import db

blueprint = Blueprint("pages", __name__)


@blueprint.get("/pages/<name>")
def page(name: str) -> str:
    if name in PARTS or not (found := find_page(db(), name)):
        abort(404)
    return render_template("site/page.html", page=found)
