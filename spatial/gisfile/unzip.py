"""Unpacking zip files, within limits that keep a zip bomb from filling the disk."""

import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from spatial.gisfile.feature import GisFileError
from spatial.gisfile.sizes import unpacked

# RuntimeError is how `zipfile` says that it lacks a compression method.
_DAMAGE = (EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class UnzipError(GisFileError):
    """An archive cannot be unpacked. The message gives the cause, without the name."""


class TooLargeError(UnzipError):
    """An archive unpacks to more bytes than its quota."""


@dataclass(slots=True)
class Quota:
    """The bytes and files that one archive, with all the archives inside it, may unpack to."""

    max_bytes: int
    max_files: int
    written: int = 0
    files: int = 0

    def check(self, more: int) -> None:
        if self.written + more > self.max_bytes:
            raise TooLargeError(f"it unpacks to more than {self.max_bytes // 2**20:,} MB")

    def write(self, chunks: Iterable[bytes], target: Path) -> None:
        """Writes a file, and stops as soon as the quota is used up."""
        with target.open("wb") as file:
            for chunk in chunks:
                self.check(len(chunk))
                self.written += file.write(chunk)


def unzip(
    path: Path,
    quota: Quota,
    target_of: Callable[[PurePosixPath], Path],
    wanted: Callable[[PurePosixPath], bool] = lambda name: True,
) -> dict[str, Path]:
    """Writes each wanted member where `target_of` says, and returns those paths by name.

    Members only ever become plain files, so a link in the archive leads nowhere.
    """
    files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                (member, name)
                for member in archive.infolist()
                if not member.is_dir()
                and wanted(name := PurePosixPath(member.filename.replace("\\", "/")))
            ]
            quota.files += len(members)
            if quota.files > quota.max_files:
                raise UnzipError(f"it holds more than {quota.max_files:,} files")
            quota.check(sum(member.file_size for member, _ in members))
            for member, name in members:
                if member.flag_bits & 1:
                    raise UnzipError("it needs a password; unpack it yourself first")
                files[str(name)] = target = target_of(name)
                target.parent.mkdir(parents=True, exist_ok=True)
                quota.write(unpacked(archive, member), target)
    except UnzipError:
        raise
    except _DAMAGE as error:
        raise UnzipError(
            f"it cannot be unpacked, as it is damaged or cut short ({error})"
        ) from None
    return files
