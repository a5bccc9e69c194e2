"""Other catalogues: the administrator's pages, and the public's search of them."""

from flask import Blueprint

from portal.web.federation import elsewhere, sources

blueprint = Blueprint("federation", __name__)
blueprint.register_blueprint(elsewhere.pages)
blueprint.register_blueprint(sources.pages)
