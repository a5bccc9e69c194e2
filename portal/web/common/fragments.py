"""Parts of pages that are rendered once, since they depend on no query, entry or user."""

from collections.abc import Callable, Hashable

from flask import Flask, request

from portal.curation.site.choices import Site
from portal.web.context import page_language, unproxied
from portal.web.site.current import site

MAX_FRAGMENTS = 2000


def init_app(app: Flask) -> None:
    app.add_template_global(_Fragments().once)


class _Fragments:
    def __init__(self) -> None:
        self._kept: tuple[Site | None, dict[Hashable, str]] = None, {}

    def once(self, *key: Hashable, caller: Callable[[], str], unless: object = False) -> str:
        """The body of `{% call once(key) %}`, as it was first rendered with this key.

        The key holds all that the body depends on, but for the language, the path prefix and the
        site's choices. With a true `unless`, the body is rendered anew and not kept.
        """
        if unless:
            return caller()
        current, (known, kept) = site(), self._kept
        if (current is not known and current != known) or len(kept) > MAX_FRAGMENTS:
            kept = {}
        self._kept = current, kept
        key += (page_language(), unproxied(request).script_root)
        if key not in kept:
            kept[key] = caller()
        return kept[key]
