"""The application, put together from the modules of `portal.api` and `portal.web`."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from flask import Flask

import portal.api
import portal.web
from config import settings
from portal.web.front import Front

PORTAL = Path(portal.__file__).parent


class _Application(Flask):
    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        """No view is async, and Flask would find that out for each hook of each request."""
        return func


def create_app(sample: bool = False) -> Flask:
    """Each module's `init_app(app)` is called and its `blueprint` registered, if it has them."""
    app = _Application("portal", root_path=str(PORTAL), static_folder=None)
    app.config.update(SAMPLE=sample, SITE_NAME=settings().site_name)
    modules = list(_modules())
    for module in modules:
        if init_app := getattr(module, "init_app", None):
            init_app(app)
    # A module may import another's blueprint to add routes to it.
    for blueprint in dict.fromkeys(getattr(module, "blueprint", None) for module in modules):
        if blueprint:
            app.register_blueprint(blueprint)
    app.wsgi_app = Front(app)  # type: ignore[method-assign]
    return app


def _modules() -> Iterator[ModuleType]:
    for package in (portal.api, portal.web):
        for found in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            yield importlib.import_module(found.name)
