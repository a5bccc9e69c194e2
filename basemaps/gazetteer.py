"""Towns by name, from the extract of GeoNames (CC BY 4.0) that `hatch_build.py` makes.

It is read once into a sorted file, which all processes then map into memory and search by halving.
"""

import bisect
import contextlib
import functools
import gzip
import json
import mmap
import os
import tempfile
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from sheets import spelling

CREDIT = "GeoNames"
# Part of the index file's name: raise it when the lines or `spelling.spelled_out` change.
_LAYOUT = 1
_DATA = Path(str(resources.files("sheets"))) / "vendor"
# GeoNames numbers Australia's states; those of the USA have their postal codes.
_AUSTRALIAN_STATES = {
    "01": "Australian Capital Territory",
    "02": "New South Wales",
    "03": "Northern Territory",
    "04": "Queensland",
    "05": "South Australia",
    "06": "Tasmania",
    "07": "Victoria",
    "08": "Western Australia",
}

_building = threading.Lock()


@dataclass(frozen=True, slots=True)
class Town:
    name: str
    # The state where it is known, and the country: "Queensland, Australia".
    region: str
    longitude: float
    latitude: float
    population: int
    # Whether the search gave its whole name, and whether that was one of its other names.
    exact: bool
    by_other_name: bool


class Gazetteer:
    def __init__(self, index: bytes | mmap.mmap) -> None:
        self._index = index

    def starting(self, text: str) -> list[Town]:
        """Towns whose name starts so. A state or country may follow a comma."""
        name, *regions = text.split(",")
        whole = spelling.spelled_out(name)
        if len(whole) < 2:
            return []
        wanted = [region for each in regions if (region := spelling.tokens(each))]
        # The last word may be unfinished: "Alice Sp", but also "Port St" for Port Stephens.
        unfinished = " ".join([*whole.split()[:-1], spelling.tokens(name)[-1]])
        # Two letters begin too many names to rank, so they must be the whole name.
        starts = {whole, unfinished} if len(unfinished) > 2 else {f"{whole}\t"}
        lines = dict.fromkeys(line for start in sorted(starts) for line in self._lines(start))
        towns = (_town(line, whole) for line in lines)
        return [town for town in towns if all(_is_in(town, region) for region in wanted)]

    def named(self, text: str) -> list[Town]:
        """Towns with just this name, from the largest, and then those that have it as another."""
        whole = spelling.spelled_out(text)
        towns = [_town(line, whole) for line in self._lines(f"{whole}\t")] if whole else []
        return sorted(towns, key=lambda town: (town.by_other_name, -town.population))

    def _lines(self, start: str) -> list[str]:
        def line_at(offset: int) -> bytes:
            begin = self._index.rfind(b"\n", 0, offset) + 1
            return self._index[begin : self._index.find(b"\n", begin)]

        first, last = (
            bisect.bisect_left(range(len(self._index)), bound, key=line_at)
            for bound in (start.encode(), start.encode() + b"\xff")
        )
        return self._index[first:last].decode().split("\n")[:-1]


def gazetteer(cache: Path) -> Gazetteer:
    """The gazetteer, whose index is kept in the folder `cache` and made there on first use."""
    with _building:
        return _open(cache)


@functools.cache
def _open(cache: Path) -> Gazetteer:
    version = zlib.crc32((_DATA / ".stamp").read_bytes())
    path = cache / f"gazetteer-{version:08x}-{_LAYOUT}.tsv"
    with contextlib.suppress(OSError, ValueError):
        return _mapped(path)
    index = b"".join(sorted(_index_lines()))
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=cache, delete=False) as file:
            file.write(index)
            file.flush()
            os.fsync(file.fileno())
        Path(file.name).chmod(0o644)
        Path(file.name).replace(path)
        return _mapped(path)
    except OSError:  # a read-only cache costs memory, and nothing else
        return Gazetteer(index)


def _mapped(path: Path) -> Gazetteer:
    with path.open("rb") as file:
        return Gazetteer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _index_lines() -> Iterator[bytes]:
    countries, us_states = (_names(_DATA / name) for name in ("countries.json", "us_states.json"))
    states = {"AU": _AUSTRALIAN_STATES, "US": us_states}
    with gzip.open(_DATA / "towns.jsonl.gz", "rt", encoding="utf-8") as file:
        for town in map(json.loads, file):
            country = town["countrycode"]
            state = states.get(country, {}).get(town["admin1code"])
            region = ", ".join(filter(None, (state, countries.get(country))))
            yield from _town_lines(town, region)


def _town_lines(town: dict[str, Any], region: str) -> Iterator[bytes]:
    facts = "{name}\t{0}\t{longitude:.4f}\t{latitude:.4f}\t{population}".format(region, **town)
    own = spelling.spelled_out(town["name"])
    yield f"{own}\t{facts}\t\n".encode()
    # Transliterations are in lower case and airport codes in capitals.
    others = {spelling.spelled_out(each) for each in town["alternatenames"] if each.istitle()}
    for other in others - {own}:
        yield f"{other}\t{facts}\tother\n".encode()


def _names(path: Path) -> dict[str, str]:
    return {code: each["name"] for code, each in json.loads(path.read_bytes()).items()}


def _town(line: str, typed: str) -> Town:
    key, name, region, longitude, latitude, population, other = line.split("\t")
    position = float(longitude), float(latitude)
    return Town(name, region, *position, int(population), key == typed, bool(other))


def _is_in(town: Town, typed: list[str]) -> bool:
    """By the first letters of its state or country, or by their initials: NSW."""
    start = "".join(typed)
    regions = [spelling.tokens(each) for each in town.region.split(",")]
    return any(
        "".join(words).startswith(start) or "".join(word[0] for word in words) == start
        for words in regions
    )
