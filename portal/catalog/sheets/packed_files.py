"""Large series as files in `GRATICULE_CACHE`, so that no process has to read them whole."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from config import settings
from sheets.packed import FORMAT, PackedTable
from sheets.sheet import Series, Sheet


def table(series: Series, version: str, sheets: Callable[[], Iterable[Sheet]]) -> PackedTable:
    """Open the files of this version of a series, or make them from its sheets."""
    folder = _folder(series.id) / f"{FORMAT}-{version}"
    with contextlib.suppress(OSError, ValueError, EOFError):
        return PackedTable.open(series, folder)
    packed = PackedTable.of(series, sheets())
    # Where the cache cannot be written, each process packs the series for itself.
    with contextlib.suppress(OSError):
        _save(packed, folder)
    return packed


def discard(series_id: str) -> None:
    """Delete the files of a series. They are made again if it is still needed."""
    shutil.rmtree(_folder(series_id), ignore_errors=True)


def _folder(series_id: str) -> Path:
    return settings().cache / "sheets" / series_id


def _save(packed: PackedTable, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    for outdated in folder.parent.glob("*-*"):
        shutil.rmtree(outdated, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        (whole := Path(scratch, folder.name)).mkdir()
        packed.save(whole)
        whole.rename(folder)
