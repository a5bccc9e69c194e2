"""Optimistic locking for forms: a page that is out of date does not overwrite a later change."""

import functools
from collections.abc import Callable
from typing import Any, cast

from flask import g, render_template, request
from flask.typing import ResponseReturnValue

from portal.catalog.locks import acquire_named_lock
from portal.core.accounts.tokens import digest
from portal.web.context import db
from portal.web.middleware.csrf import SEEN, here, saved_form

View = Callable[..., ResponseReturnValue]


def watches(state: Callable[..., object]) -> Callable[[View], View]:
    """Refuse a form if what it changes is no longer as its page showed it.

    Put it below `needs`, on the view that shows the form and on the one that takes it. `state`
    gets the route's arguments, and returns plain values, or None if there is no such thing.
    """

    def mark(view: View) -> View:
        @functools.wraps(view)
        def checked(**route: Any) -> ResponseReturnValue:
            seen = request.form.get(SEEN, "")
            is_checked = seen.startswith(f"{state.__name__}:")
            if is_checked:
                subject = [value for value in route.values() if isinstance(value, int)]
                acquire_named_lock(db(), f"{state.__name__} {subject}")
            if (now := state(**route)) is not None:
                g.seen = f"{state.__name__}:{digest(repr(now))[:24]}"
                if is_checked and seen != g.seen:
                    return _stale_page(), 409
            return view(**route)

        cast(Any, checked).watches = state
        return checked

    return mark


def _stale_page() -> str:
    typed = [name for name, value in request.form.items() if "password" in name and value]
    kept = saved_form()
    # A box such as "Remove the password" holds no secret.
    kept.fields.extend((name, request.form[name]) for name in typed if name.startswith("no_"))
    kept.fields[:] = [(name, value) for name, value in kept.fields if name != SEEN]
    came_from = request.referrer or ""
    return render_template(
        "accounts/stale.html",
        target=here(),
        kept=kept,
        passwords=[name for name in typed if not name.startswith("no_")],
        page=came_from if came_from.startswith(request.url_root) else "",
    )
