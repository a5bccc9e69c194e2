"""Prometheus metrics, for whoever has the token. Without one, nothing is counted."""

import functools
import hmac
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from flask import Blueprint, Response, request
from sqlalchemy import text
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import NotFound, Unauthorized

from config import settings
from portal.core.db.replica import FAILURES
from portal.web.context import db
from portal.web.operations import readiness

if TYPE_CHECKING:
    from prometheus_client import Counter, Histogram, Metric

# Where each process keeps its counts. The library reads it when it is first imported.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 15)

_JOBS = text("""
    SELECT lane, count(*) FILTER (WHERE run_at <= now()), count(*) FILTER (WHERE error <> ''),
           greatest(0, extract(epoch FROM now() - min(run_at)))
    FROM unnest(ARRAY['quick', 'long', 'mail', 'fetch']) AS lane
    LEFT JOIN job USING (lane) GROUP BY lane
""")
_JOB_GAUGES = {
    "graticule_jobs_due": "Jobs that are due or running.",
    "graticule_jobs_failed": "Jobs whose last attempt failed.",
    "graticule_jobs_oldest_due_seconds": "For how long the oldest unfinished job has been due.",
}
_GAUGES = {
    "graticule_mail_waiting": ("Messages in the outbox.", "SELECT count(*) FROM mail"),
    "graticule_database_bytes": (
        "The size of the database.",
        "SELECT pg_database_size(current_database())",
    ),
}

blueprint = Blueprint("metrics", __name__)


def request_counter() -> Callable[[str, str, int, float], None] | None:
    """Return the function that counts a request, or None if metrics are off.

    Labels are names of routes and never addresses, so a visitor cannot add to them.
    """
    if not settings().metrics_token:
        return None
    requests, durations = _instruments()
    counter, histogram = functools.cache(requests.labels), functools.cache(durations.labels)

    def count(route: str, method: str, status: int, seconds: float) -> None:
        counter(route, method if method in METHODS else "other", status).inc()
        histogram(route).observe(seconds)

    return count


@blueprint.get("/metrics")
def metrics() -> Response:
    if not (token := settings().metrics_token):
        raise NotFound
    given = (request.authorization and request.authorization.token) or ""
    if not hmac.compare_digest(given.encode(), token.encode()):
        raise Unauthorized("Send the metrics token.", www_authenticate=WWWAuthenticate("bearer"))
    from prometheus_client import generate_latest

    return Response(
        generate_latest(_Everything()),
        content_type="text/plain; version=0.0.4; charset=utf-8",
        headers={"Cache-Control": "no-store"},
    )


class _Everything:
    def collect(self) -> Iterator["Metric"]:
        from prometheus_client.multiprocess import MultiProcessCollector

        if os.environ.get(SHARED_FOLDER):
            yield from MultiProcessCollector(None).collect()  # type: ignore[no-untyped-call]
        else:
            for instrument in _instruments():
                yield from instrument.collect()
        yield from _state()


def _state() -> Iterator["Metric"]:
    from prometheus_client.core import GaugeMetricFamily

    checks = readiness.checks()
    up = GaugeMetricFamily("graticule_up", "Whether a check of /ready passes.", labels=["part"])
    for part, finding in checks.items():
        up.add_metric([part], finding == readiness.OK)
    yield up
    if checks["schema"] != readiness.OK:
        return
    try:
        lanes = db().execute(_JOBS).all()
        for column, (name, about) in enumerate(_JOB_GAUGES.items(), 1):
            gauge = GaugeMetricFamily(name, about, labels=["lane"])
            for lane in lanes:
                gauge.add_metric([lane[0]], lane[column])
            yield gauge
        for name, (about, query) in _GAUGES.items():
            yield GaugeMetricFamily(name, about, db().scalar(text(query)))
    except FAILURES:
        db().rollback()  # The counts of requests matter most during an outage.


@functools.cache
def _instruments() -> tuple["Counter", "Histogram"]:
    from prometheus_client import Counter, Histogram

    labels = ["route", "method", "status"]
    return (
        Counter("graticule_requests", "Requests answered.", labels, registry=None),
        Histogram(
            "graticule_request_seconds",
            "The time until an answer starts.",
            ["route"],
            buckets=BUCKETS,
            registry=None,
        ),
    )
