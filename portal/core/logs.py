"""The log of the server and the job worker: text or JSON lines, with ids and without secrets."""

import datetime as dt
import json
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from urllib.parse import unquote

from config import settings

HIDDEN = "[hidden]"
# The request that is being answered, or that queued the job that is running.
request_id: ContextVar[str] = ContextVar("request_id", default="")
_job: ContextVar[int | None] = ContextVar("job", default=None)

# A random token in an address, which unlike a checksum or a name has both cases; an API token;
# and the password in an address.
_SECRET = re.compile(
    r"(?:(?<=[/=])|(?<=%2F))(?=[\w-]*[A-Z])(?=[\w-]*[a-z])[\w-]{32,}"
    r"|\bgrat_[\w-]+"
    r"|(?<=://)[^\s/:@]*:[^\s/]+(?=@)",
    re.ASCII,
)
_PASSWORD = re.compile(r"://[^:/]*:(.+)@|[?&]password=([^&]+)")
# Hiding a shorter one would garble ordinary words, and so give it away.
_SHORTEST_SECRET = 8
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")

log = logging.getLogger(__name__)


@contextmanager
def service_log() -> Iterator[None]:
    """Send all that is logged to standard error, in the form that the settings name."""
    as_json = settings().log_format == "json"
    level = settings().log_level or ("info" if as_json or sys.stderr.isatty() else "warning")
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines() if as_json else TextLines())
    root, own, db_log = map(logging.getLogger, (None, "portal", "portal.core.db"))
    # The command's own display of progress would say each thing twice.
    progress, db_log.handlers = db_log.handlers, []
    root.addHandler(handler)
    own.setLevel(level.upper())
    logging.captureWarnings(True)
    try:
        yield
    finally:
        logging.captureWarnings(False)
        own.setLevel(logging.NOTSET)
        root.removeHandler(handler)
        db_log.handlers = progress


@contextmanager
def in_job(number: int, queued_by: str) -> Iterator[None]:
    """Mark what is logged meanwhile with the job, and with the request that queued it."""
    job, request = _job.set(number), request_id.set(queued_by)
    try:
        yield
    finally:
        _job.reset(job)
        request_id.reset(request)


def is_collected() -> bool:
    """Whether standard error goes to a log that is kept, rather than to a person."""
    is_service = settings().log_format == "json" or "JOURNAL_STREAM" in os.environ
    return is_service and not sys.stderr.isatty()


def announce(words: str) -> None:
    """Print a message whatever the log level, without breaking a stream of JSON."""
    if settings().log_format == "json":
        log.handle(log.makeRecord(log.name, logging.INFO, "", 0, words, (), None))
    else:
        sys.stderr.write(f"{words}\n")


class _Lines(logging.Formatter):
    def __init__(self) -> None:
        super().__init__()
        chosen = settings()
        found = [chosen.s3_secret, chosen.metrics_token]
        found += [chosen.oidc_client_secret, chosen.datacite_password]
        for url in (chosen.database_url, chosen.replica_url, chosen.smtp_url):
            found += [each for pair in _PASSWORD.findall(url) for each in pair]
        known = {form for each in found for form in (each, unquote(each))}
        self._secrets = sorted((s for s in known if len(s) >= _SHORTEST_SECRET), key=len)[::-1]

    def clean(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, HIDDEN)
        return _SECRET.sub(HIDDEN, text)

    def trace(self, record: logging.LogRecord) -> str:
        return self.clean(self.formatException(record.exc_info)) if record.exc_info else ""


class JsonLines(_Lines):
    """Formats log records as JSON lines. A call adds fields with `extra={"facts": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        moment = dt.datetime.fromtimestamp(record.created, dt.UTC)
        line = {
            "time": moment.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": self.clean(record.getMessage()),
            "request_id": request_id.get() or None,
            "job": _job.get(),
            "error": self.trace(record) or None,
        }
        for name, value in getattr(record, "facts", {}).items():
            line[name] = self.clean(value) if isinstance(value, str) else value
        return json.dumps({name: value for name, value in line.items() if value is not None})


class TextLines(_Lines):
    """Formats log records as text, with the ids of the request and the job."""

    def format(self, record: logging.LogRecord) -> str:
        words = f"{self.clean(record.getMessage())}\n{self.trace(record)}".rstrip()
        # Users' text can neither pass for a line of its own nor steer the terminal.
        words = _CONTROL.sub("?", words).replace("\n", "\n    ")
        job = _job.get()
        marks = " ".join(filter(None, [request_id.get(), f"job {job}" if job else ""]))
        moment = self.formatTime(record, "%Y-%m-%d %H:%M:%S")
        return f"{moment} {record.levelname:<7} {f'[{marks}] ' if marks else ''}{words}"
