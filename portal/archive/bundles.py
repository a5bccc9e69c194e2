"""A version as a zipped BagIt bag (RFC 8493), written as it is sent."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import orjson

from portal.archive.citation import citation, datacite, version_url
from portal.archive.metadata import record_of
from portal.archive.mif.bundles import BUNDLED_NAME, bundled_mif
from portal.archive.models import VersionRow
from portal.archive.serializers import serialize_version
from portal.core.files.service import read
from portal.formats.mif.from_record import FileDescription


class _Member(NamedTuple):
    """One file in the zip archive."""

    name: str
    size: int
    chunks: Iterable[bytes]


class _ZipBuffer(io.RawIOBase):
    """Collects what `zipfile` writes. It cannot seek, so each checksum follows its file."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def write(self, chunk: Any) -> int:
        self._written.append(bytes(chunk))
        return len(chunk)

    def drain(self) -> bytes:
        """Gives what was written since the last call."""
        written, self._written = self._written, []
        return b"".join(written)


def stream_bundle(version: VersionRow, site: str) -> Iterator[bytes]:
    """Gives a version's zip archive in chunks.

    The caller has checked `access`. The database is not needed once this returns.
    """
    assert version.published_at
    files = sorted(version.files, key=lambda each: each.name)
    payload = [FileDescription(f"data/{each.name}", each.size, each.checksum) for each in files]
    members = [
        *(_Member(name, len(text), [text]) for name, text in _tags(version, payload, site).items()),
        *(_Member(each.name, each.size, read(each.checksum)) for each in payload),
    ]
    return _zipped(f"{version.name}/", members, version.published_at.utctimetuple()[:6])


def _tags(version: VersionRow, payload: list[FileDescription], site: str) -> dict[str, bytes]:
    record, address = record_of(version), version_url(version, site)
    facts = {
        "Source-Organization": record.publisher,
        "External-Identifier": address,
        "External-Description": citation(version, site),
        "Bagging-Date": f"{version.published_at:%Y-%m-%d}",
        "Payload-Oxum": f"{sum(each.size for each in payload)}.{len(payload)}",
    }
    info = "".join(f"{name}: {' '.join(value.split())}\n" for name, value in facts.items())
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": info.encode(),
        "manifest-sha256.txt": _manifest({each.name: each.checksum for each in payload}),
        BUNDLED_NAME: bundled_mif(version),
        "datacite.json": orjson.dumps(datacite(version, site), option=orjson.OPT_INDENT_2),
        "version.json": orjson.dumps(serialize_version(version), option=orjson.OPT_INDENT_2),
    }
    checksums = {name: hashlib.sha256(text).hexdigest() for name, text in tags.items()}
    return tags | {"tagmanifest-sha256.txt": _manifest(checksums)}


def _manifest(checksums: dict[str, str]) -> bytes:
    return "".join(f"{checksum}  {name}\n" for name, checksum in checksums.items()).encode()


def _zipped(
    folder: str, members: list[_Member], moment: tuple[int, int, int, int, int, int]
) -> Iterator[bytes]:
    """Not compressed: large data mostly is already, and a server has better things to do."""
    outlet = _ZipBuffer()
    with zipfile.ZipFile(outlet, "w") as archive:
        for member in members:
            info = zipfile.ZipInfo(folder + member.name, moment)
            info.file_size, info.external_attr = member.size, 0o100644 << 16
            with archive.open(info, "w") as file:
                for chunk in member.chunks:
                    file.write(chunk)
                    yield outlet.drain()
    yield outlet.drain()
