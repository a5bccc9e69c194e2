"""Collects features and saves them as the arrays that `basemaps.store` reads."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from basemaps.prepare.sources import Column
from basemaps.store import AREAS, KINDS, LAST_ZOOM, STEPS


class Writer:
    def __init__(self) -> None:
        self._columns: dict[str, list[Column]] = defaultdict(list)

    def add(
        self,
        kind: str,
        shapes: Any,
        first: ArrayLike,
        last: ArrayLike = LAST_ZOOM,
        *,
        tolerance: float = 0,
        text: ArrayLike = "",
        value: ArrayLike = 0,
    ) -> None:
        """Add shapes that show from zoom `first` to `last`, simplified by `tolerance` degrees."""
        given = np.asarray(shapes, dtype=object)
        parts, owners = shapely.get_parts(given, return_index=True)
        if kind in AREAS:
            # As plain lines, since simplifying a polygon also checks and repairs it, slowly.
            points, ring = shapely.get_coordinates(
                shapely.get_exterior_ring(parts), return_index=True
            )
            present, ring = np.unique(ring, return_inverse=True)
            parts, owners = np.asarray(shapely.linestrings(points, indices=ring)), owners[present]
        if tolerance:
            parts = shapely.simplify(parts, tolerance, preserve_topology=False)
        kept = shapely.get_num_coordinates(parts) >= (4 if kind in AREAS else 1)
        self._columns["shape"].append(parts[kept])
        facts = {"kind": KINDS.index(kind), "first": first, "last": last, "value": value}
        for name, fact in (facts | {"text": np.asarray(text, dtype=object)}).items():
            self._columns[name].append(np.broadcast_to(fact, given.shape)[owners[kept]])

    def save(self, folder: Path) -> None:
        table = {name: np.concatenate(parts) for name, parts in self._columns.items()}
        first = np.clip(table["first"], 0, LAST_ZOOM).astype(np.uint8)
        order = np.argsort(first, kind="stable")
        shapes, texts = table["shape"][order], [text.encode() for text in table["text"][order]]
        bounds = shapely.bounds(shapes).astype(np.float32)
        # A name's point is its bounds.
        shapes[shapely.get_dimensions(shapes) == 0] = None
        points, owners = shapely.get_coordinates(shapes, return_index=True)
        points -= bounds[owners, :2]
        points /= np.maximum(bounds[:, 2:] - bounds[:, :2], 1e-9)[owners]
        arrays = {
            "kind": table["kind"][order].astype(np.uint8),
            "first_zoom": first[order],
            "last_zoom": table["last"][order].astype(np.uint8),
            "value": table["value"][order].astype(np.int8),
            "bounds": np.ascontiguousarray(bounds.T),
            "point_starts": _starts(shapely.get_num_coordinates(shapes)),
            "text_starts": _starts([len(text) for text in texts]),
            "points": (points.clip(0, 1) * STEPS).round().astype(np.uint16),
            "text": np.frombuffer(b"".join(texts), np.uint8),
        }
        for name, array in arrays.items():
            np.save(folder / f"{name}.npy", array)


def both_names(name: str | None, german: str | None) -> str:
    """The text of a feature, as `Store.names` splits it."""
    name, german = (" ".join((each or "").split()) for each in (name, german))
    return f"{name}\t{german}" if name and german and german != name else name


def _starts(counts: ArrayLike) -> Column:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)
