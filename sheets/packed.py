"""A large loaded series as a few arrays, which are mapped from files instead of being parsed."""

import itertools
import json
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from sheets import names, spelling
from sheets.sheet import Series, Sheet
from sheets.tables import Bounds, SheetTable, bounds_of
from spatial.rectangle import Rectangle

# Raise it when the arrays or the rules of spelling change, so that saved tables are made again.
FORMAT = 1

_ARRAYS = ("bounds", "rows", "row_starts", "words", "word_starts", "hashes", "hashed", "has_name")
_MOST_OFFERED = 100


class PackedTable(SheetTable):
    """The sheets of a loaded series, in the order of their ids."""

    def __init__(self, series: Series, arrays: Mapping[str, NDArray[Any]]) -> None:
        self.series, self._arrays = series, arrays

    @classmethod
    def of(cls, series: Series, sheets: Iterable[Sheet]) -> Self:
        """Pack some sheets."""
        listed = sorted(sheets, key=lambda sheet: sheet.id)
        keys = (
            (_hash(key), position)
            for position, sheet in enumerate(listed)
            for key in {sheet.id, *names.keys_of((sheet.id, sheet.name, *sheet.aliases))}
        )
        pairs = np.fromiter(keys, (np.uint32, 2))
        hashes, hashed = np.ascontiguousarray(pairs[np.argsort(pairs[:, 0])].T)
        has_name = np.array([bool(sheet.name) for sheet in listed], bool)
        texts = (*_joined(map(_row, listed)), *_joined(map(_words, listed)))
        arrays = (bounds_of(listed), *texts, hashes, hashed, has_name)
        return cls(series, dict(zip(_ARRAYS, arrays, strict=True)))

    @classmethod
    def open(cls, series: Series, folder: Path) -> Self:
        """Map the files that `save` wrote. Only the pages that a lookup touches are read."""
        return cls(series, {n: np.asarray(np.load(folder / f"{n}.npy", "r")) for n in _ARRAYS})

    def save(self, folder: Path) -> None:
        """Write one file for each array."""
        for name, array in self._arrays.items():
            np.save(folder / f"{name}.npy", array)

    @property
    def bounds(self) -> Bounds:
        return self._arrays["bounds"]

    @property
    def named(self) -> int:
        return int(self._arrays["has_name"].sum())

    def sheet(self, position: int) -> Sheet:
        start, end = self._arrays["row_starts"][position : position + 2]
        sheet_id, shape, name, *aliases = json.loads(self._arrays["rows"][start:end].tobytes())
        outline = shapely.from_wkb(shape) if isinstance(shape, str) else Rectangle(*shape)
        return Sheet(self.series.id, sheet_id, outline, name, tuple(aliases))

    def get(self, sheet_id: str) -> Sheet | None:
        return next((sheet for sheet in self._keyed(sheet_id) if sheet.id == sheet_id), None)

    def called(self, text: str) -> list[Sheet]:
        keys = {spelling.key(text), spelling.without_zeros(text)}
        return [sheet for key in keys for sheet in self._keyed(key)]

    def starting(self, text: str) -> list[Sheet]:
        starts = names.beginnings(text)
        wanted = [*(f"|{each.replace(' ', '')}" for each in starts), *(f" {s}" for s in starts)]
        found = (m for each in wanted for m in self._find(re.escape(each)))
        return self._owners([m.start() for m in itertools.islice(found, _MOST_OFFERED)])

    def alike(self, text: str) -> list[Sheet]:
        if not (compact := spelling.spelled_out(text).replace(" ", "")):
            return []
        # Only names with the same first letter, which few people get wrong.
        found = list(self._find(rf"\|({re.escape(compact[0])}[^|~]*)~"))
        likest = names.likest(compact, [each[1].decode() for each in found], 5)
        return self._owners([found[at].start() for at in likest])

    def _keyed(self, key: str) -> list[Sheet]:
        hashes, wanted = self._arrays["hashes"], np.uint32(_hash(key))
        first, last = hashes.searchsorted(wanted), hashes.searchsorted(wanted, "right")
        return list(map(self.sheet, self._arrays["hashed"][first:last].tolist()))

    def _find(self, pattern: str) -> Iterable[re.Match[bytes]]:
        return re.finditer(pattern.encode(), self._arrays["words"].data)

    def _owners(self, offsets: list[int]) -> list[Sheet]:
        positions = self._arrays["word_starts"].searchsorted(offsets, "right") - 1
        return list(map(self.sheet, positions.tolist()))


def _hash(key: str) -> int:
    return zlib.crc32(key.encode(errors="replace"))


def _row(sheet: Sheet) -> str:
    shape = sheet.shape.bounds if isinstance(sheet.shape, Rectangle) else sheet.shape.wkb_hex
    return json.dumps([sheet.id, shape, sheet.name, *sheet.aliases], separators=(",", ":"))


def _words(sheet: Sheet) -> str:
    """Write what type-ahead looks through: `|mountisa~mount isa|sf5401`."""
    spelled = [spelling.spelled_out(text) for text in (sheet.name, *sheet.aliases) if text]
    number = spelling.spelled_out(sheet.id).replace(" ", "")
    return "".join(f"|{name.replace(' ', '')}~{name}" for name in spelled) + f"|{number}"


def _joined(texts: Iterable[str]) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Join texts into one run of bytes, and say where each starts."""
    encoded = [text.encode() for text in texts]
    return np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)])
