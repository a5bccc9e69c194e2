"""Precision and recall of sheet inference on real titles whose extents are known.

python benchmarks/sheet_inference.py RECORDS [--errors]

RECORDS holds the folders `catalogue` and `tables`. docs/sheets.md explains the measures.
"""

import argparse
import csv
import gzip
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from sheets.grids import builtin
from sheets.naming import sheets_named
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle

# Shared area over joint area, from which an extent counts as being that sheet.
SAME = 0.5

TABLES = {
    "ga-airborne-surveys.csv": ["title"]
    + [f"geospatial_{edge}" for edge in ("lon_min", "lat_min", "lon_max", "lat_max")],
    "usgs-alaska-quarter-quads.csv": ["Map Name", "W Long", "S Lat", "E Long", "N Lat"],
}


def titles(path: Path) -> Iterator[tuple[str, BaseGeometry]]:
    if path.name in TABLES:
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            for row in csv.DictReader(file):
                title, *edges = (row[column] for column in TABLES[path.name])
                yield from boxed(title, edges)
        return
    for record in map(json.loads, gzip.decompress(path.read_bytes()).splitlines()):
        if record.get("geometry"):
            yield record["properties"]["title"], shapely.geometry.shape(record["geometry"])
        elif edges := re.findall(r"-?[\d.]+(?:[eE]-?\d+)?", record.get("dcat_bbox", "")):
            west, east, north, south = edges
            yield from boxed(record["dct_title_s"], [west, south, east, north])


def boxed(title: str, edges: list[str]) -> Iterator[tuple[str, BaseGeometry]]:
    try:
        yield title, Rectangle.wrapped(*map(float, edges)).geometry
    except (SpatialError, ValueError):
        return


def is_same(first: BaseGeometry, second: BaseGeometry) -> bool:
    return first.intersection(second).area >= SAME * first.union(second).area > 0


def measure(path: Path, show_errors: bool) -> Counter[str]:
    grids, counts = builtin(), Counter[str]()
    # Editions repeat a title and its extent; each pair counts once.
    for title, outline in dict.fromkeys(titles(path)):
        extent = shapely.make_valid(outline)
        mentions = sheets_named(grids, title)
        applied = [each.sheet.geometry for each in mentions if each.unambiguous]
        touched = grids.overlapping(extent)
        is_sheet = extent.area < 10 and any(s.name and is_same(s.geometry, extent) for s in touched)
        applied_right = bool(applied) and is_same(shapely.union_all(applied), extent)
        suggested_right = any(each.sheet in touched for each in mentions)
        counts.update(
            titles=1,
            suggested=bool(mentions),
            suggested_right=suggested_right,
            applied=bool(applied),
            applied_right=applied_right,
            is_sheet=is_sheet,
            found=is_sheet and applied_right,
        )
        if show_errors and (bool(applied) > applied_right or bool(mentions) > suggested_right):
            print("wrong:", title, [each.sheet.key for each in mentions], extent.bounds)
        elif show_errors and is_sheet and not applied_right:
            print("missed:", title)
    return counts


def share(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({part / whole:.1%})" if whole else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--errors", action="store_true", help="list each wrong or missed title")
    arguments = parser.parse_args()
    paths = [*sorted(arguments.records.glob("catalogue/*")), *arguments.records.glob("tables/*")]
    rows = {path.name.split(".")[0]: measure(path, arguments.errors) for path in paths}
    rows["All"] = sum(rows.values(), Counter())
    print("| Records | Titles | Suggested: precision | Applied: precision | Applied: recall |")
    print("|---|--:|--:|--:|--:|")
    for name, n in rows.items():
        shares = [
            share(n["suggested_right"], n["suggested"]),
            share(n["applied_right"], n["applied"]),
            share(n["found"], n["is_sheet"]),
        ]
        print(f"| {name} | {n['titles']:,} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
