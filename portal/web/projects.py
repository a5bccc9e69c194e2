"""The public list of the survey's current projects."""

from flask import Blueprint, render_template

from portal.api.context import db
from portal.authority.lookup import public_projects

blueprint = Blueprint("projects", __name__)


@blueprint.get("/projects")
def index() -> str:
    return render_template("projects/index.html", projects=public_projects(db()))
