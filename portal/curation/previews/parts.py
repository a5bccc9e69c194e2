"""Keeps the parts of previews in the file store.

The table `file` does not list them, so backups, mirrors and fixity checks leave them out.
"""

import hashlib
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from config import settings
from portal.core.db.locks import file_lock
from portal.core.files.backends import FolderBackend, LostFileError, disk_errors, key_of
from portal.core.files.store import file_store

# How long a machine keeps its own copy of a raster that lies in a bucket, in seconds.
LOCAL_LIFE = 7 * 24 * 3600


def name_in_store(key: str, part: str) -> str:
    return hashlib.sha256(f"preview {key} {part}".encode()).hexdigest()


def keep(key: str, path: Path) -> None:
    store = file_store()
    staged = store.incoming / uuid.uuid4().hex
    with disk_errors(store.incoming):
        store.incoming.mkdir(parents=True, exist_ok=True)
        try:
            shutil.move(path, staged)
            store.put(name_in_store(key, path.name), staged)
        finally:
            staged.unlink(missing_ok=True)


def read(key: str, part: str) -> bytes:
    return b"".join(file_store().read(name_in_store(key, part)))


def exists(key: str, part: str) -> bool:
    try:
        file_store().read(name_in_store(key, part))
    except LostFileError:
        return False
    return True


def remove(key: str, part: str) -> None:
    file_store().remove(name_in_store(key, part))


def local_path(key: str, part: str) -> Path:
    """A part as a file on this machine, for GDAL to read."""
    store, name = file_store(), name_in_store(key, part)
    if isinstance(store, FolderBackend):
        if not (path := store.root / key_of(name)).exists():
            raise LostFileError(name)
        return path
    folder = settings().home / "previews"
    path = folder / name
    with disk_errors(folder):
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            with file_lock(folder / f"{name}.lock"):
                if not path.exists():
                    _fetch(name, path)
    return path


def _fetch(name: str, path: Path) -> None:
    chunks, partial = file_store().read(name), path.with_suffix(".partial")
    for other in path.parent.iterdir():
        with suppress(FileNotFoundError):
            if other.stat().st_mtime < time.time() - LOCAL_LIFE:
                other.unlink()
    with partial.open("wb") as file:
        file.writelines(chunks)
    partial.replace(path)
