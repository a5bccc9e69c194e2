"""Jinja setup: the extension points, globals and filters that every template can use."""

import functools
from collections.abc import Iterable
from urllib.parse import urlencode

from flask import Flask, url_for

from portal.web.common import template_filters
from portal.web.context import grids


def init_app(app: Flask) -> None:
    @functools.cache
    def templates_in(folder: str) -> list[str]:
        """An extension point: the templates of one folder, in the order of their names."""
        return sorted(n for n in app.jinja_env.list_templates() if n.rpartition("/")[0] == folder)

    environment = app.jinja_env
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.policies["ext.i18n.trimmed"] = True
    environment.filters.update(template_filters.FILTERS)
    environment.globals.update(templates_in=templates_in, address=address, grids=grids)


def address(endpoint: str, pairs: Iterable[tuple[str, str]] = (), **values: object) -> str:
    """`url_for` with parameters that may repeat, left as readable as a URL allows."""
    query = urlencode(list(pairs), safe=",:/()*")
    return url_for(endpoint, **values) + (f"?{query}" if query else "")  # type: ignore[arg-type]
