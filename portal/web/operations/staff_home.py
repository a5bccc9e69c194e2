"""The staff's home page, which is made of the templates in `staff/home`."""

from flask import Blueprint, render_template

from portal.web.middleware.auth import needs

blueprint = Blueprint("staff", __name__)


@blueprint.get("/staff")
@needs("see-staff-pages")
def home() -> str:
    return render_template("staff/home.html")
