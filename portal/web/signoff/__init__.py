"""The sign-off pages: an entry's actions, the queues, and the administrator's policy."""

from flask import Blueprint

from portal.web.signoff import actions, policy, queues

blueprint = Blueprint("signoff", __name__, url_prefix="/staff")
for _part in (actions, policy, queues):
    blueprint.register_blueprint(_part.pages)
