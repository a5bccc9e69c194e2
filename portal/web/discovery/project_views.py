"""The public list of the survey's current projects."""

from flask import Blueprint, render_template

from portal.catalog.authorities.lookup import public_projects
from portal.web.context import db

blueprint = Blueprint("projects", __name__)


@blueprint.get("/projects")
def index() -> str:
    return render_template("discovery/projects/index.html", projects=public_projects(db()))
