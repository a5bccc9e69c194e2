"""The file store on an S3-compatible service."""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from obstore.exceptions import BaseError
from obstore.store import S3Store

from config import SettingError, Settings
from portal.core.errors import UnavailableError
from portal.core.files.backends import CHUNK, LostFileError, key_of
from portal.core.memory import release_freed

# The least that S3 allows. Two parts are held in memory at a time.
PART = 5 << 20
# S3 allows no more, so a file of over 50 GB gets larger parts.
_MOST_PARTS = 10_000
# A request must end within its timeout however slowly a visitor downloads, so none is longer.
_RANGE = 2 * CHUNK


class S3Backend:
    """Stores files in a bucket."""

    def __init__(self, chosen: Settings) -> None:
        name, _, prefix = chosen.file_store.removeprefix("s3://").partition("/")
        if not (name and chosen.s3_key and chosen.s3_secret):
            raise SettingError(
                "A file store on S3 needs GRATICULE_FILE_STORE=s3://BUCKET/PREFIX, "
                "GRATICULE_S3_KEY and GRATICULE_S3_SECRET."
            )
        self.incoming = chosen.home / "incoming"
        self._address = chosen.file_store
        endpoint = chosen.s3_endpoint or f"https://s3.{chosen.s3_region}.amazonaws.com"
        with self._faults():
            self._store = S3Store(
                name,
                prefix=prefix.strip("/") or None,
                endpoint=endpoint.rstrip("/"),
                region=chosen.s3_region,
                access_key_id=chosen.s3_key,
                secret_access_key=chosen.s3_secret,
                client_options={"allow_http": True, "timeout": dt.timedelta(minutes=5)},
                retry_config={"max_retries": 4, "retry_timeout": dt.timedelta(seconds=30)},
            )

    def put(self, checksum: str, staged: Path) -> None:
        with self._faults():
            part = max(PART, -(-staged.stat().st_size // _MOST_PARTS))
            self._store.put(key_of(checksum), staged, chunk_size=part, max_concurrency=2)
        release_freed()

    def read(self, checksum: str, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        key = key_of(checksum)
        with self._faults():
            try:
                size = self._store.head(key)["size"]
            except FileNotFoundError:
                raise LostFileError(checksum) from None
        stop = size if stop is None else min(stop, size)
        return self._chunks(
            key, ((at, min(at + _RANGE, stop)) for at in range(start, stop, _RANGE))
        )

    def remove(self, checksum: str) -> None:
        with self._faults(), suppress(FileNotFoundError):
            self._store.delete(key_of(checksum))

    def _chunks(self, key: str, ranges: Iterable[tuple[int, int]]) -> Iterator[bytes]:
        with self._faults(), ExitStack() as afterwards:
            afterwards.callback(release_freed)
            for start, stop in ranges:
                yield self._store.get_range(key, start=start, end=stop).to_bytes()

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (BaseError, OSError) as error:
            cause = " ".join(str(error).partition("\n\nDebug source")[0].split())[:400]
            message = f"The file store {self._address} cannot be used: {cause}"
            raise UnavailableError(message) from error
