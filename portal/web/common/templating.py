"""Jinja setup: the extension points, globals and filters that every template can use."""

import functools
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from flask import Flask, has_request_context, request, url_for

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
    environment.globals["url_for"] = _url_for
    # Jinja gives each template a ChainMap of the globals, and walks it for every macro import.
    environment.make_globals = lambda d: (  # type: ignore[method-assign]
        {**environment.globals, **d} if d else environment.globals
    )


def address(endpoint: str, pairs: Iterable[tuple[str, str]] = (), **values: object) -> str:
    """`url_for` with parameters that may repeat, left as readable as a URL allows."""
    query = "&".join([_encoded(name, str(value)) for name, value in pairs])
    return _url_for(endpoint, **values) + (f"?{query}" if query else "")


def _url_for(endpoint: str, **values: Any) -> str:
    """`url_for`, which builds only once in a request what a page repeats: icons and bare paths."""
    if values.keys() - {"filename"} or not has_request_context():
        return url_for(endpoint, **values)
    built: dict[object, str] = request.environ.setdefault("graticule.urls", {})
    if (key := (endpoint, values.get("filename"))) not in built:
        built[key] = url_for(endpoint, **values)
    return built[key]


@functools.lru_cache(maxsize=256)
def _encoded(name: str, value: str) -> str:
    """Each link of a page of results repeats the search's parameters."""
    return urlencode([(name, value)], safe=",:/()*")
