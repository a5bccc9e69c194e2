"""Makes `.venv` smaller after an install, and compiles only the modules that the portal uses."""

import ast
import compileall
import importlib
import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

PACKAGES = ("spatial", "sheets", "basemaps", "portal")
# The libraries' own test suites and C headers, and Arrow's optional network modules.
UNUSED = [
    *(f"{package}/**/tests" for package in ("numpy", "pandas", "pyarrow", "pyogrio", "geopandas")),
    "pyarrow/include",
    *(f"pyarrow/*_{module}*.so*" for module in ("flight", "s3", "gcs", "azure")),
]


def remove_unused() -> None:
    libraries = Path(sysconfig.get_path("platlib"))
    for path in [path for pattern in UNUSED for path in libraries.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def strip_rasterio() -> None:
    """Its modules come with 30 MB of debugging data. A stripped one is kept only if it loads."""
    if sys.platform != "linux" or not shutil.which("strip"):
        return
    for module in Path(sysconfig.get_path("platlib")).glob("rasterio/*.so"):
        smaller = module.with_suffix(".stripped")
        strip = ["strip", "--strip-debug", "-o", smaller, module]
        load = [sys.executable, "-Sc", "import ctypes, sys; ctypes.CDLL(sys.argv[1])", smaller]
        if all(subprocess.run(each, capture_output=True).returncode == 0 for each in (strip, load)):
            smaller.replace(module)
        smaller.unlink(missing_ok=True)


def compile_used() -> None:
    """Importing a library saves its bytecode, which is far less than compiling all of it."""
    for package in PACKAGES:
        compileall.compile_dir(package, quiet=1)
    for name in sorted(set(imported_modules())):
        if name.partition(".")[0] not in PACKAGES:
            with suppress(ImportError):  # A stub, or a name in a module.
                importlib.import_module(name)


def imported_modules() -> Iterator[str]:
    for file in (file for package in PACKAGES for file in Path(package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


if __name__ == "__main__":
    remove_unused()
    strip_rasterio()
    if os.environ.get("PRECOMPILE") == "true":
        sys.dont_write_bytecode = False
        compile_used()
