"""Limits on how many requests one server process works on at once.

Every route is under the limit for pages, unless a table here says otherwise. Each kind of work
has its own limit, so a queue for exports holds up no click. Whoever is signed in waits only for
heavy work, and staff have a queue of their own for that.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from flask import Flask, current_app, g, request
from flask.typing import ResponseReturnValue

from portal.core.accounts.users import User, user_of_token
from portal.core.errors import UnavailableError
from portal.web.context import db


class Size(NamedTuple):
    """So many requests are worked on, and so many more wait for up to so long."""

    at_once: int
    waiting: int
    patience_seconds: float


SIZES = {
    "pages": Size(4, 20, 3),
    # One view of the map asks for dozens.
    "pictures": Size(3, 60, 10),
    "documents": Size(2, 8, 20),
    "exports": Size(1, 12, 45),
    "staff": Size(2, 12, 60),
}
HEAVY = ("documents", "exports")
# Of all kinds together.
AT_ONCE = sum(size.at_once for size in SIZES.values())
WAITING = sum(size.waiting for size in SIZES.values())
# By endpoint, or else by blueprint.
KINDS = {
    **dict.fromkeys(["geography", "previews", "services.drawing", "attachments.image"], "pictures"),
    **dict.fromkeys(["reports", "shop.order_paper", "exports.coverage"], "documents"),
    "exports.export": "exports",
}
# The endpoints that opt out, and why.
UNLIMITED = {
    **dict.fromkeys(["static", "favicon", "brand.file"], "Sends a small file."),
    **dict.fromkeys(["health.health", "health.ready", "metrics.metrics"], "Watches the server."),
    "account.login": "Staff must get in. Passwords are checked two at a time.",
    "federation.elsewhere.search_elsewhere": "Waits for other catalogues, under its own limit.",
}


class ConcurrencyLimit:
    """Lets a few through and a few more wait, so that staff always find a free thread."""

    def __init__(self, size: Size) -> None:
        self._size = size
        self._admitted = threading.Semaphore(size.at_once + size.waiting)
        self._working = threading.Semaphore(size.at_once)
        self._changed, self._busy = threading.Condition(), 0

    @contextmanager
    def slot(self, before_waiting: Callable[[], None]) -> Iterator[None]:
        with ExitStack() as stack:
            _require(self._admitted.acquire(blocking=False))
            stack.callback(self._admitted.release)
            if not self._working.acquire(blocking=False):
                before_waiting()
                _require(self._working.acquire(timeout=self._size.patience_seconds))
            stack.callback(self._working.release)
            self._count(1)
            stack.callback(self._count, -1)
            yield

    def wait_until_idle(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._busy, seconds)

    def _count(self, more: int) -> None:
        with self._changed:
            self._busy += more
            self._changed.notify_all()


def init_app(app: Flask) -> None:
    limits = {kind: ConcurrencyLimit(size) for kind, size in SIZES.items()}
    app.extensions["concurrency_limits"], dispatch = limits, app.dispatch_request

    def dispatch_request() -> ResponseReturnValue:
        kind = kind_of(request.endpoint or "")
        if kind == "exports" and not request.args.get("format"):
            kind = "pages"  # Only the form.
        user = kind and _signed_in()
        if not kind or (user and kind not in HEAVY):
            return dispatch()
        # Anyone may register as a contributor.
        if user and user.is_staff:
            kind = "staff"
        with ExitStack() as g.slot:
            g.slot.enter_context(limits[kind].slot(_free_connection))
            return dispatch()

    app.dispatch_request = dispatch_request  # type: ignore[method-assign]


def kind_of(endpoint: str) -> str | None:
    """The limit that an endpoint is under, or None if it opts out."""
    if endpoint in UNLIMITED:
        return None
    return KINDS.get(endpoint) or KINDS.get(endpoint.rpartition(".")[0], "pages")


def limit_for(kind: str) -> ConcurrencyLimit:
    limit: ConcurrencyLimit = current_app.extensions["concurrency_limits"][kind]
    return limit


def keep_slot() -> ExitStack:
    """Take over the request's slot, for work that outlasts the view. Closing it frees the slot."""
    slot: ExitStack = g.get("slot") or ExitStack()
    return slot.pop_all()


def _signed_in() -> User | None:
    """A cookie or a token counts only if it is valid."""
    user: User | None = g.get("user")
    if not user and (given := request.authorization) and given.type == "bearer":
        return user_of_token(db(), given.token or "")
    return user


def _free_connection() -> None:
    """More requests may wait than there are connections. A post may have written by now."""
    if "db" in g and request.method in ("GET", "HEAD"):
        g.db.rollback()


def _require(has_place: bool) -> None:
    if not has_place:
        raise UnavailableError("There are too many requests at once.")
