"""Whether this server process is alive."""

from flask import Blueprint

blueprint = Blueprint("health", __name__)


@blueprint.get("/health")
def health() -> tuple[dict[str, str], dict[str, str]]:
    """Leaves the database alone: restarting the server would not mend that."""
    return {"status": "ok"}, {"Cache-Control": "no-store"}
