"""Batches of features as Arrow tables, and clipping and reprojecting their shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from shapely.geometry.base import BaseGeometry

from spatial.crs import Crs, Shapes
from spatial.shapes import combine, dimension, members

Note = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class Batch:
    """Some thousands of features. Each distinct shape is held, and worked on, once."""

    attributes: Any  # pyarrow.Table
    # None stands for "no footprint".
    shapes: Shapes
    # For each row, the position of its shape.
    which: Any
    # The shapes as the database gave them, for as long as they are unchanged.
    stored: Any = None

    @classmethod
    def of(cls, attributes: Any, shapes: Shapes) -> "Batch":
        """A batch with one shape for each row."""
        return cls(attributes, shapes, np.arange(len(shapes)))

    @classmethod
    def from_wkb(cls, attributes: Any, wkb: Any) -> "Batch":
        """A batch from a column of WKB, of which each distinct value is parsed once."""
        coded = pc.dictionary_encode(wkb, null_encoding="encode")
        shapes = shapely.from_wkb(coded.dictionary.to_numpy(zero_copy_only=False))
        return cls(attributes, shapes, coded.indices.to_numpy(), wkb)

    def __len__(self) -> int:
        return len(self.which)

    def with_shapes(self, shapes: Shapes) -> "Batch":
        return Batch(self.attributes, shapes, self.which)

    def with_wkb(self) -> Any:
        """The attributes, and the shapes as a last column `geometry`."""
        wkb = self.stored
        if wkb is None:
            wkb = pa.array(shapely.to_wkb(self.shapes), pa.binary()).take(self.which)
        return self.attributes.append_column("geometry", wkb)

    def marked(self, changed: Any, remark: str) -> "Batch":
        """Adds a remark to `extent_how` wherever a shape is no longer the footprint."""
        if "extent_how" not in self.attributes.column_names or not changed.any():
            return self
        how = self.attributes["extent_how"]
        how = pc.if_else(changed[self.which], pc.binary_join_element_wise(how, remark, "; "), how)
        position = self.attributes.column_names.index("extent_how")
        return Batch(
            self.attributes.set_column(position, "extent_how", how), self.shapes, self.which
        )


@dataclass(frozen=True, kw_only=True)
class Layer:
    """What a writer knows about its features before it sees them."""

    name: str
    title: str
    schema: Any  # pyarrow.Schema
    crs: Crs
    # Told of whatever the file holds differently from the catalogue.
    note: Note
    by_kind: bool = False
    # The search that it came from, and whom to credit.
    about: str = ""


def clipped(batch: Batch, area: BaseGeometry) -> Batch:
    """Cuts a batch's shapes to an area."""
    shapes = batch.shapes.copy()
    shapely.prepare(area)
    changed = ~shapely.covers(area, shapes) & ~shapely.is_missing(shapes)
    for index in np.flatnonzero(changed):
        # An area that also runs along the edge leaves a line there, which is no part of it.
        pieces = [(member, member.intersection(area)) for member in members(shapes[index])]
        solid = [
            p for whole, cut in pieces for p in members(cut) if dimension(p) == dimension(whole)
        ]
        inside = combine(solid or [cut for _, cut in pieces])
        shapes[index] = None if inside.is_empty else inside
    return batch.with_shapes(shapes).marked(changed, "clipped")


def projected(batch: Batch, crs: Crs) -> tuple[Batch, int]:
    """Reprojects a batch, and counts the features that were cut to what the CRS can draw."""
    if crs.is_wgs84:
        return batch, 0
    shapes, cut = crs.from_wgs84(batch.shapes)
    return batch.with_shapes(shapes).marked(cut, "cut to the CRS"), int(cut[batch.which].sum())
