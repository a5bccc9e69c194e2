"""Choosing the storage backend that the settings name."""

import functools
from pathlib import Path

from config import SettingError, Settings, settings
from portal.core.files.backends import Backend, FolderBackend


def file_store() -> Backend:
    """The configured backend: a folder or an S3 bucket."""
    return _backend_for(settings())


@functools.lru_cache(maxsize=1)
def _backend_for(chosen: Settings) -> Backend:
    place = chosen.file_store
    if place.startswith("s3://"):
        from portal.core.files.s3 import S3Backend  # slow to import

        return S3Backend(chosen)
    if "://" in place:
        raise SettingError("GRATICULE_FILE_STORE must be a folder or s3://BUCKET/PREFIX.")
    return FolderBackend(Path(place).expanduser().absolute() if place else chosen.home / "files")
