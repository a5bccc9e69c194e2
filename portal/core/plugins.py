"""Finding the modules that each capability may have, such as `models` and `tasks`."""

import importlib
from pathlib import Path

PORTAL = Path(__file__).parents[1]


def import_all(name: str) -> None:
    """Import every module of this name in `portal`."""
    for file in sorted(PORTAL.glob(f"[a-z]*/**/{name}.py")):
        importlib.import_module(".".join(file.relative_to(PORTAL.parent).with_suffix("").parts))
