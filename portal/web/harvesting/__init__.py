"""Other catalogues: the administrator's pages, and the public's search of them."""

from flask import Blueprint

from portal.web.harvesting import federated_search, sources

blueprint = Blueprint("federation", __name__)
blueprint.register_blueprint(federated_search.pages)
blueprint.register_blueprint(sources.pages)
