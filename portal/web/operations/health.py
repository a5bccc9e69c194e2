"""Whether this server process is alive, and whether it should be sent requests."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from portal.web.operations import readiness

UNCACHED = {"Cache-Control": "no-store"}

blueprint = Blueprint("health", __name__)


@blueprint.get("/health")
def health() -> ResponseReturnValue:
    """Leaves the database alone: restarting the server would not mend that."""
    return {"status": "ok"}, UNCACHED


@blueprint.get("/ready")
def ready() -> ResponseReturnValue:
    checks = readiness.checks()
    if all(checks[part] == readiness.OK for part in readiness.NEEDED):
        return {"status": readiness.OK, "checks": checks}, 200, UNCACHED
    return {"status": readiness.FAILING, "checks": checks}, 503, UNCACHED
