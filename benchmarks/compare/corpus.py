"""The records that every system is given, read without Graticule's own readers."""

import gzip
import itertools
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import orjson
import shapely
from shapely.geometry.base import BaseGeometry

from benchmarks.compare.processes import BenchError
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle


@dataclass(frozen=True, slots=True)
class Item:
    id: str
    title: str
    description: str
    keywords: list[str]
    authors: list[str]
    type: str
    year: int | None
    geometry: BaseGeometry | None

    @property
    def words(self) -> str:
        return " ".join([self.title, self.description, *self.keywords, *self.authors])


@dataclass(frozen=True)
class Corpus:
    files: tuple[Path, ...]

    @cached_property
    def count(self) -> int:
        return sum(1 for _ in self._lines())

    def items(self, first: int | None = None) -> Iterator[Item]:
        for line in itertools.islice(self._lines(), first):
            record = orjson.loads(line)
            yield _from_feature(record) if "properties" in record else _from_aardvark(record)

    def _lines(self) -> Iterator[bytes]:
        for file in self.files:
            with gzip.open(file) if file.suffix == ".gz" else file.open("rb") as lines:
                yield from lines


def synthetic(generator: Path, count: int, seed: int = 1) -> Iterator[bytes]:
    if not generator.exists():
        raise BenchError(f"{generator} is missing. Name its place with --shared.")
    command = [sys.executable, str(generator), str(count), f"--seed={seed}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        yield from process.stdout or ()
    if process.returncode:
        raise BenchError(f"{generator} failed.")


def written(file: Path, lines: Iterable[bytes]) -> Path:
    """The file, made from `lines` unless an earlier run has finished it."""
    if not file.exists():
        draft = file.with_name(file.name + ".new")
        with draft.open("wb") as output:
            output.writelines(lines)
        draft.replace(file)
    return file


def _from_feature(record: dict[str, Any]) -> Item:
    properties, shape = record["properties"], record["geometry"]
    date = (record.get("time") or {}).get("date")
    return Item(
        record["id"],
        properties["title"],
        properties.get("description", ""),
        properties.get("keywords", []),
        [each.get("name") or each["organization"] for each in properties.get("contacts", [])],
        properties["type"],
        int(date[:4]) if date else None,
        shapely.from_geojson(orjson.dumps(shape)) if shape else None,
    )


def _from_aardvark(record: dict[str, Any]) -> Item:
    year = re.search(r"[12]\d{3}", record.get("dct_issued_s", ""))
    return Item(
        record["id"],
        record["dct_title_s"],
        " ".join(record.get("dct_description_sm", [])),
        [*record.get("dct_subject_sm", []), *record.get("dcat_keyword_sm", [])],
        record.get("dct_creator_sm", []),
        next(iter(record.get("gbl_resourceClass_sm", [])), ""),
        int(year[0]) if year else None,
        _extent(record.get("locn_geometry") or record.get("dcat_bbox") or ""),
    )


def _extent(text: str) -> BaseGeometry | None:
    if not (envelope := re.fullmatch(r"ENVELOPE\((.*)\)", text)):
        return shapely.from_wkt(text, on_invalid="ignore")
    try:
        west, east, north, south = map(float, envelope[1].split(","))
        return Rectangle.wrapped(west, min(south, north), east, max(south, north)).geometry
    except (ValueError, SpatialError):
        return None
