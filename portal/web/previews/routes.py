"""The blueprint that the views of previews share."""

from flask import Blueprint

blueprint = Blueprint("previews", __name__)

FILE = "/entries/<int:catno>/previews/<key>"
