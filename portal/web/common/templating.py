"""Jinja setup: the extension points, globals and filters that every template can use."""

import functools
from collections.abc import Iterable
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any
from urllib.parse import quote_plus

from flask import Flask, has_request_context, request, url_for
from jinja2.runtime import Context, Macro

from portal.formats.record import MAX_CATNO
from portal.web.common import template_filters
from portal.web.common.paging import page_numbers
from portal.web.context import grids, unproxied

_ANY_CATNO = str(MAX_CATNO)
_FUNCTIONS = (FunctionType, MethodType, BuiltinFunctionType)
_READABLE = ",:/()*"


class _Context(Context):
    def call(self, callee: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Call macros and plain functions directly. Jinja takes longer to find out how."""
        kind = type(callee)
        if kind is Macro or (kind in _FUNCTIONS and not hasattr(callee, "jinja_pass_arg")):
            if kwargs:
                kwargs.pop("_loop_vars", None)
                kwargs.pop("_block_vars", None)
            return callee(*args, **kwargs)
        return super().call(callee, *args, **kwargs)


def init_app(app: Flask) -> None:
    all_templates = functools.cache(app.jinja_env.list_templates)

    @functools.cache
    def templates_in(folder: str) -> list[str]:
        """An extension point: the templates of one folder, in the order of their names."""
        return sorted(n for n in all_templates() if n.rpartition("/")[0] == folder)

    environment = app.jinja_env
    environment.context_class = _Context
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.policies["ext.i18n.trimmed"] = True
    environment.filters.update(template_filters.FILTERS)
    environment.globals.update(templates_in=templates_in, address=address, grids=grids)
    environment.globals["page_numbers"] = page_numbers
    environment.globals["url_for"] = _url_for
    # Jinja gives each template a ChainMap of the globals, and walks it for every macro import.
    environment.make_globals = lambda d: (  # type: ignore[method-assign]
        {**environment.globals, **d} if d else environment.globals
    )


def address(endpoint: str, pairs: Iterable[tuple[str, str]] = (), **values: object) -> str:
    """`url_for` with parameters that may repeat, left as readable as a URL allows."""
    return with_query(_url_for(endpoint, **values), pairs)


def with_query(url: str, pairs: Iterable[tuple[str, str]]) -> str:
    """A URL with these parameters added."""
    query = "&".join([_encoded(name, str(value)) for name, value in pairs])
    return f"{url}{'&' if '?' in url else '?'}{query}" if query else url


def _url_for(endpoint: str, **values: Any) -> str:
    """`url_for`, which builds only once what pages repeat: bare paths, files and entries' paths."""
    if not has_request_context() or endpoint[0] == ".":
        return url_for(endpoint, **values)
    prefix = unproxied(request).script_root
    if values.keys() <= {"filename"}:
        return _path(prefix, endpoint, **values)
    if len(values) == 1 and type(catno := values.get("catno")) is int:
        any_entry = _path(prefix, endpoint, catno=MAX_CATNO)
        before, _catno, after = any_entry.rpartition(_ANY_CATNO)
        return f"{before}{catno}{after}"
    return url_for(endpoint, **values)


@functools.lru_cache(maxsize=1000)
def _path(prefix: str, endpoint: str, **values: Any) -> str:
    return url_for(endpoint, **values)


@functools.lru_cache(maxsize=256)
def _encoded(name: str, value: str) -> str:
    """Each link of a page of results repeats the search's parameters."""
    return f"{quote_plus(name, _READABLE)}={quote_plus(value, _READABLE)}"
