"""The catalogue and its portal."""

import importlib.machinery
import importlib.util
import sys
from pathlib import Path


def _load_own_config() -> None:
    """`config` is a common name: load ours before one in the working folder can be found."""
    spec = importlib.machinery.PathFinder.find_spec("config", [str(Path(__file__).parent.parent)])
    if spec and spec.loader and "config" not in sys.modules:
        sys.modules["config"] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)


_load_own_config()
