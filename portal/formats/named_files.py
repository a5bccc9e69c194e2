"""Finds the files that a table's `files` column names, below its folder and nowhere else."""

import fnmatch
import functools
import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from portal.core.text.cleaning import line
from portal.formats.reading import FileWarning
from portal.formats.source import Source
from portal.formats.values import is_blank
from portal.formats.walk import is_junk
from spatial.repair import Warn

MAX_SEARCHED = 250_000
MAX_LISTED = 100


class NamedFiles:
    """Resolves the cells of one table, and remembers which files they claimed."""

    def __init__(self, table: Source) -> None:
        self._table, self._folder = table, table.folder.absolute()
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self.claimed: set[Path] = set()

    def find(self, cell: str, warn: Warn) -> list[Path]:
        """The files of one cell: paths, folders or patterns, parted by `;`, `|` or line ends."""
        found: list[Path] = []
        for name in (each.strip().strip('"') for each in re.split(r"[;|\n]", cell)):
            if is_blank(name):
                continue
            # A comma may be part of a name, so it only parts names where that finds something.
            listed = [each.strip() for each in name.split(",") if each.strip()]
            is_list = not self._matches(name) and any(map(self._matches, listed))
            for each in listed if is_list else [name]:
                found += (matches := self._matches(each))
                if not matches:
                    # Not its repr, which would double the backslashes of a Windows path.
                    warn(f"the file '{line(each)[:200]}' {self._why_not(each)}")
        self.claimed.update(found)
        return list(dict.fromkeys(found))

    def unclaimed(self) -> list[Path]:
        """Files that no row names: in the subfolders in use, or of a kind in use beside it."""
        steps = [each.relative_to(self._folder).parts for each in self.claimed]
        suffixes = {Path(each[0]).suffix.lower() for each in steps if len(each) == 1}
        near = [p for p in self._children(self._folder) if p.suffix.lower() in suffixes]
        for name in {each[0] for each in steps if len(each) > 1}:
            near += self._below(self._folder / name)
        taken = self.claimed | self._table.spared
        return sorted(each for each in near if each not in taken and self._is_usable(each))

    def closing_notices(self) -> Iterator[FileWarning]:
        left = self.unclaimed()
        self._table.companions.update(left)
        for path in left[:MAX_LISTED]:
            name = path.relative_to(self._folder).as_posix()
            yield FileWarning(place="", message=f"no row names the file {name!r}")
        if more := len(left[MAX_LISTED:]):
            yield FileWarning(place="", message=f"no row names {more:,} more files")

    def _matches(self, name: str) -> list[Path]:
        if _is_outside(name):
            return []
        steps = [step for step in re.split(r"[/\\]", name) if step not in ("", ".")]
        found = [self._folder] if steps else []
        for step in steps:
            found = [each for folder in found for each in self._step(folder, step)]
        if not found and len(steps) == 1 and len(self._anywhere.get(_folded(name), ())) == 1:
            found = self._anywhere[_folded(name)]
        files = (each for path in found for each in self._below(path))
        return [each for each in files if self._is_usable(each)]

    def _why_not(self, name: str) -> str:
        if _is_outside(name):
            return "is not attached: give its path from the table's folder, or from one below it"
        if len(alike := self._anywhere.get(_folded(name), ())) > 1:
            return f"is in {len(alike):,} folders; give its path"
        return "is missing"

    def _step(self, folder: Path, step: str) -> list[Path]:
        """In any letter case, as on Windows. Only `*` and `?` make a pattern."""
        listing = self._listing(folder)
        if alike := listing.get(_folded(step)):
            return [each for each in alike if each.name == step] or alike[:1]
        if "*" not in step and "?" not in step:
            return []
        names = fnmatch.filter(listing, _folded(step).replace("[", "[[]"))
        return [each for name in sorted(names, key=_in_order) for each in listing[name]]

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            is_open = self._is_inside(folder) and os.access(folder, os.R_OK) and folder.is_dir()
            for each in sorted(folder.iterdir()) if is_open else ():
                if not is_junk(each.name):
                    listing.setdefault(_folded(each.name), []).append(each)
        return self._listings[folder]

    def _children(self, folder: Path) -> list[Path]:
        return [each for alike in self._listing(folder).values() for each in alike]

    def _below(self, path: Path) -> Iterator[Path]:
        if not (os.access(path, os.F_OK) and path.is_dir()):
            yield path
        elif path == self._folder or not path.is_symlink():
            for each in self._children(path):
                yield from self._below(each)

    @functools.cached_property
    def _anywhere(self) -> dict[str, list[Path]]:
        """A bare name is enough where only one file below the table has it."""
        found: dict[str, list[Path]] = {}
        for each in islice(self._below(self._folder), MAX_SEARCHED):
            found.setdefault(_folded(each.name), []).append(each)
        return found

    def _is_usable(self, path: Path) -> bool:
        # The table itself may have columns that are for staff alone.
        is_table = _folded(path.name) == _folded(self._table.path.name)
        return (
            os.access(path, os.F_OK) and path.is_file() and self._is_inside(path) and not is_table
        )

    def _is_inside(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self._folder.resolve())


def _is_outside(name: str) -> bool:
    return bool(re.match(r"[/\\~]|[A-Za-z]:[/\\]|\w+://", name)) or ".." in re.split(r"[/\\]", name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def _in_order(name: str) -> str:
    """Puts plate 2 before plate 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name)
