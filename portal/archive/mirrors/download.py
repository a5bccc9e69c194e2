"""Downloads one file from a peer. It resumes after a break, and verifies before storing."""

import math
import time

from portal.core.errors import BadInputError
from portal.core.files.partial import PartialFile
from portal.core.files.staging import MismatchError, check_room
from portal.core.http.client import Limits, stream
from portal.core.http.errors import RemoteError

# A longer transfer takes several requests.
REQUEST_SECONDS = 120
# A request that breaks off is only followed by another if it brought this much.
_PROGRESS = 1 << 20


class ChecksumMismatchError(RemoteError):
    """The peer's copy does not match its checksum."""


class OutOfTime(Exception):
    """The job's time is up. What was downloaded is kept for the next job."""


def download_file(portal: str, checksum: str, size: int, until: float = math.inf) -> None:
    """Downloads a file into the store, replacing any copy. `until` is by the monotonic clock."""
    partial = PartialFile(f"peer-{checksum}")
    if partial.size > size:
        partial.discard()
    check_room(size - partial.size)
    # An earlier piece may be what is wrong, so a resumed file gets a second chance.
    for _ in range(2 if partial.size else 1):
        _complete(partial, f"{portal}/api/mirror/files/{checksum}", size, until)
        try:
            if partial.finish(checksum).size == size:
                return
        except MismatchError:
            continue
    raise ChecksumMismatchError("The bytes that it sends do not have the file's size and checksum.")


def _complete(partial: PartialFile, url: str, size: int, until: float) -> None:
    while (start := partial.size) < size:
        try:
            _fetch_rest(partial, url, size)
        except BadInputError:
            partial.discard()
            raise ChecksumMismatchError(f"It sends more than the file's {size:,} bytes.") from None
        except RemoteError:
            if partial.size < start + _PROGRESS:
                raise
        else:
            return
        if time.monotonic() > until:
            raise OutOfTime


def _fetch_rest(partial: PartialFile, url: str, size: int) -> None:
    start = partial.size
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
    with stream(url, Limits(size=size, seconds=REQUEST_SECONDS), headers=headers) as answer:
        if not answer.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            partial.discard()
            start = 0
        partial.append(answer.chunks, at=start, limit=size)
