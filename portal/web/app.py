"""The Flask application: middleware in a fixed order, then the views of every capability."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from flask import Flask

import portal.web
from config import settings
from portal.web import context
from portal.web.common import assets
from portal.web.middleware import (
    auth,
    concurrency_limit,
    cors,
    csrf,
    error_pages,
    idempotency,
    language,
    nul_bytes,
    public_reads,
)
from portal.web.middleware.proxy import ProxyMiddleware

PORTAL = Path(portal.__file__).parent

# Hooks run down this list before the view, and up it afterwards.
MIDDLEWARE = (
    context,  # commits last, so that a hook that fails saves nothing
    cors,
    nul_bytes,  # before anything asks the database
    auth,
    assets,  # compression
    csrf,  # after the user is known: a stranger is sent to sign in, with the form kept
    idempotency,  # only for a form that is ours
    language,
    error_pages,
    public_reads,
    concurrency_limit,  # around the view and the replica
)


class _Application(Flask):
    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        """No view is async, and Flask would find that out for each hook of each request."""
        return func


def create_app(sample: bool = False) -> Flask:
    """Build the app from each module's `init_app(app)` and `blueprint`, where it has them."""
    app = _Application("portal", root_path=str(PORTAL), static_folder=None)
    app.config.update(SAMPLE=sample, SITE_NAME=settings().site_name)
    modules = list(dict.fromkeys([*MIDDLEWARE, *_modules()]))
    for module in modules:
        if init_app := getattr(module, "init_app", None):
            init_app(app)
    # A module may import another's blueprint to add routes to it.
    for blueprint in dict.fromkeys(getattr(module, "blueprint", None) for module in modules):
        if blueprint:
            app.register_blueprint(blueprint)
    app.wsgi_app = ProxyMiddleware(app)  # type: ignore[method-assign]
    return app


def _modules() -> Iterator[ModuleType]:
    for found in pkgutil.walk_packages(portal.web.__path__, "portal.web."):
        if not found.name.startswith("portal.web.translations."):  # tools for `make translations`
            yield importlib.import_module(found.name)
