"""Writes the outlines of countries, states, named regions and seas, for `basemaps.regions`."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from basemaps.prepare.sources import Shapefiles

# Degrees by which an outline may be moved: about 500 m.
TOLERANCE = 0.005
_NAMES = ("name", "name_en", "name_long", "formal_en", "name_de", "name_alt", "namealt")
_LAND_KINDS = {
    "Range/mtn": "range",
    "Island": "island",
    "Island group": "island",
    "Continent": "continent",
}


def write(files: Shapefiles, path: Path) -> None:
    index: list[dict[str, Any]] = []
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for kind, row in _rows(files):
            names = [name.strip() for key in _NAMES for name in (row.get(key) or "").split("|")]
            # Capitals and full stops are for the face of a map: "ALPS", "S. Sudan".
            names = sorted(filter(None, names), key=lambda name: name.isupper() or "." in name)
            if not names:
                continue
            names = list(
                dict.fromkeys(
                    name.title() if name.isupper() and len(name) > 3 else name for name in names
                )
            )
            shape = row["shape"].simplify(TOLERANCE, preserve_topology=False) or row["shape"]
            # Short binary fractions compress well.
            shape = shapely.transform(shape, lambda points: np.round(points * 4096) / 4096)
            archive.writestr(f"{len(index)}.wkb", shape.wkb)
            index.append(
                {
                    "name": names[0],
                    "other_names": names[1:],
                    "kind": kind,
                    "country": row["admin"] if kind == "state" else "",
                    "code": (row.get("iso_3166_2") or row.get("iso_a2_eh") or "").replace(
                        "-99", ""
                    ),
                }
            )
        archive.writestr("index.json", json.dumps(index))


def _rows(files: Shapefiles) -> Iterator[tuple[str, dict[str, Any]]]:
    for kind, name, *fields in (
        ("country", "ne_10m_admin_0_countries", "iso_a2_eh"),
        ("state", "ne_10m_admin_1_states_provinces_lakes", "admin", "iso_3166_2"),
        ("sea", "ne_10m_geography_marine_polys"),
        ("lake", "ne_10m_lakes"),
    ):
        yield from ((kind, row) for row in files.rows(name, *_NAMES, *fields))
    for row in files.rows("ne_10m_geography_regions_polys", *_NAMES, "featurecla"):
        if row["featurecla"] not in ("Lake", "Dragons-be-here"):
            yield _LAND_KINDS.get(row["featurecla"], "region"), row
