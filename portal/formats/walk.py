"""Walks folders, `.gz` and `.zip` files, down to the plain files in them."""

import gzip
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from portal.formats.dataset_files import PARTS
from portal.formats.source import Source
from spatial.gisfile.parts import GDB_CATALOG, main_file
from spatial.gisfile.unzip import Quota, TooLargeError, UnzipError, unzip

MAX_UNPACKED_BYTES = 8 * 2**30
# Past `FREE_BYTES`, an archive may unpack to this many times its own size.
MAX_RATIO = 200
FREE_BYTES = 64 * 2**20
MAX_MEMBERS = 250_000
MAX_NESTING = 3

# Of a folder's files, the absolute paths of those that belong to another, and are passed by.
CompanionFinder = Callable[[list[Path]], set[Path]]


@dataclass(frozen=True, slots=True)
class WalkedFile:
    """A file on the walk, its share of the bytes that were named, and why it can't be read."""

    source: Source
    size: float
    fault: str = ""


@dataclass(frozen=True, slots=True)
class _WalkState:
    """What the walk carries into a folder or an archive."""

    spare: CompanionFinder
    quota: Quota | None = None
    depth: int = 0


def total_size(path: Path) -> int:
    """The size in bytes of a file, or of all files in a folder."""
    return sum(map(_size, _files(path))) if path.is_dir() else _size(path)


def walk(path: Path, spare: CompanionFinder = lambda files: set()) -> Iterator[WalkedFile]:
    """Yields each file in turn. An unpacked one lasts until the next is asked for."""
    source, way = Source.of(path), _WalkState(spare)
    if (main := main_file(path)) != path:
        yield WalkedFile(replace(source, path=main, name=path.resolve().name), total_size(path))
    elif path.is_dir():
        yield from _folder(replace(source, name=path.resolve().name), total_size(path), way)
    elif path.is_file():
        yield from _file(source, _size(path), way)
    else:
        fault = "it is not a regular file" if path.exists() else "there is no such file or folder"
        yield WalkedFile(replace(source, name=str(path)), 0, fault)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def is_junk(name: str) -> bool:
    return (
        name.startswith((".", "~$"))
        or name.endswith(".rejects.jsonl")
        or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")
    )


def files_in(folder: Path) -> list[Path]:
    """All files in and below a folder, in a fixed order."""
    found = (each for each in sorted(folder.rglob("*")) if each.is_file())
    return [each for each in found if not any(map(is_junk, each.relative_to(folder).parts))]


def _files(folder: Path) -> Iterator[Path]:
    """In a fixed order. A folder that can't be listed is given too, so that it is reported."""
    closed: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=closed.append):
        folders[:] = sorted(name for name in folders if not is_junk(name))
        parts = {n[:-4] + end for n in map(str.lower, names) for end in PARTS.get(n[-4:], ())}
        for name in [GDB_CATALOG] if GDB_CATALOG in names else sorted(names):
            if not is_junk(name) and name.lower() not in parts:
                yield Path(parent, name)
    yield from (Path(error.filename) for error in closed)


def _folder(whole: Source, size: float, way: _WalkState) -> Iterator[WalkedFile]:
    files = list(_files(whole.path))
    if spared := way.spare(files):
        files = [path for path in files if path.absolute() not in spared]
    scale = size / (sum(map(_size, files)) or 1)
    for path in files:
        inner = path.relative_to(whole.path).as_posix().removesuffix(f"/{GDB_CATALOG}")
        source = Source(
            name=f"{whole.name}/{inner}",
            path=path,
            identity=f"{whole.identity}/{inner}",
            folder=path.parent,
            root=whole.path,
            named=False,
            spared=spared,
        )
        if path.is_file():
            yield from _file(source, _size(path) * scale, way)
        else:
            yield WalkedFile(source, 0, "it cannot be opened as a file")


def _file(source: Source, size: float, way: _WalkState) -> Iterator[WalkedFile]:
    if source.suffix not in (".gz", ".zip"):
        yield WalkedFile(source, size)
        return
    if way.depth >= MAX_NESTING:
        yield WalkedFile(source, size, f"archives lie more than {MAX_NESTING} deep in each other")
        return
    quota = way.quota or Quota(
        min(MAX_UNPACKED_BYTES, max(FREE_BYTES, _size(source.path) * MAX_RATIO)), MAX_MEMBERS
    )
    deeper = _WalkState(way.spare, quota, way.depth + 1)
    with tempfile.TemporaryDirectory(prefix="graticule-") as temporary:
        target = Path(temporary)
        try:
            if source.suffix == ".gz":
                target /= source.path.stem
                with gzip.open(source.path) as packed:
                    quota.write(iter(lambda: packed.read(1 << 20), b""), target)
            else:
                unzip(source.path, quota, partial(_place_in, target))
        except TooLargeError as error:
            advice = "the limit for an archive of its size; unpack it and import the folder"
            yield WalkedFile(source, size, f"{error}, {advice}. Nothing in it was read")
        except UnzipError as error:
            yield WalkedFile(source, size, f"{error}. Nothing in it was read")
        except (OSError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            yield WalkedFile(
                source, size, f"it cannot be unpacked ({cause}). Nothing in it was read"
            )
        else:
            if source.suffix == ".gz":
                inner = replace(source, path=target, identity=source.identity[: -len(".gz")])
                yield from _file(inner, size, deeper)
            else:
                yield from _folder(replace(source, path=target), size, deeper)


def _place_in(folder: Path, name: PurePosixPath) -> Path:
    """Where a member of a zip file goes. It keeps its name, since files refer to each other."""
    target = folder / name
    if ".." in name.parts or not target.is_relative_to(folder):
        raise UnzipError(f"its file {str(name)!r} points outside the archive")
    if target.exists():
        raise UnzipError(f"it holds two files named {str(name)!r}")
    return target
