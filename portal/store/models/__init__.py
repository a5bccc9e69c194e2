"""The tables. Every module here is loaded, so that `Base.metadata` is always whole."""

import importlib
import pkgutil

from portal.store.models.base import Base

__all__ = ["Base"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
