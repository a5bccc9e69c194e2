"""The liveness and readiness endpoints."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from portal.web.operations import readiness

UNCACHED = {"Cache-Control": "no-store"}

blueprint = Blueprint("health", __name__)


@blueprint.get("/health")
def health() -> ResponseReturnValue:
    """Report liveness. It skips the database, since a restart would not fix that."""
    return {"status": "ok"}, UNCACHED


@blueprint.get("/ready")
def ready() -> ResponseReturnValue:
    checks = readiness.checks()
    if all(checks[part] == readiness.OK for part in readiness.NEEDED):
        return {"status": readiness.OK, "checks": checks}, 200, UNCACHED
    return {"status": readiness.FAILING, "checks": checks}, 503, UNCACHED
