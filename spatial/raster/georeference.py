"""Where the pixels of a raster lie on the Earth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Georeference:
    """A coordinate system, and the 3 by 3 matrix that takes a pixel's column and row into it."""

    crs: str
    matrix: tuple[float, ...]
    # In WGS 84. What lies outside it is the collar, and is not drawn.
    neatline: BaseGeometry | None = None

    @classmethod
    def of_corners(cls, corners: Floats, around: Rectangle, neatline: BaseGeometry) -> Self:
        """From the pixels of a sheet's corners, clockwise from the north-west.

        A printed sheet's parallels curve, and so do those of a transverse Mercator through its
        middle. A fit in degrees would leave a gap of up to a kilometre to the next sheet.
        """
        west, south, east, north = around.west, around.south, around.unwrapped_east, around.north
        crs = f"+proj=tmerc +lon_0={around.centre.x} +lat_0={around.centre.y} +datum=WGS84"
        degrees = np.array([[west, north], [east, north], [east, south], [west, south]])
        rows, sides = [], []
        for (u, v), (x, y) in zip(corners, parse_crs(crs).outward(degrees), strict=True):
            rows += [[u, v, 1, 0, 0, 0, -u * x, -v * x], [0, 0, 0, u, v, 1, -u * y, -v * y]]
            sides += [x, y]
        return cls(crs, (*np.linalg.solve(rows, sides).tolist(), 1.0), neatline)

    @classmethod
    def fitted(cls, crs: str, pixels: Floats, positions: Floats) -> Self:
        """The affine fit to three or more control points."""
        known = np.column_stack([pixels, np.ones(len(pixels))])
        solution, _, rank, _ = np.linalg.lstsq(known, positions)
        if rank < 3:
            raise SpatialError("its control points lie on one line")
        return cls(crs, (*solution.T.ravel().tolist(), 0.0, 0.0, 1.0))

    def positions(self, pixels: Floats) -> Floats:
        """Columns and rows, in the raster's own system."""
        return _applied(np.reshape(self.matrix, (3, 3)), pixels)

    def pixels(self, degrees: Floats, width: int, height: int) -> Floats:
        """The columns and rows at longitudes and latitudes; not finite where there are none."""
        crs = parse_crs(self.crs)
        found = crs.outward(degrees)
        with np.errstate(invalid="ignore"):
            if crs.is_geographic:  # A grid may run from 0 to 360°, or past 180°.
                middle = self.positions(np.array([[width / 2, height / 2]]))[0, 0]
                found[:, 0] += 360 * np.round((middle - found[:, 0]) / 360)
            return _applied(np.linalg.inv(np.reshape(self.matrix, (3, 3))), found)

    def outline(self, width: int, height: int) -> BaseGeometry:
        """What the raster covers, in WGS 84."""
        if self.neatline is not None:
            return self.neatline
        crs = parse_crs(self.crs)
        ring = self.positions(np.array([[0, 0], [width, 0], [width, height], [0, height]], float))
        if crs.is_geographic:  # The cells of a world-wide grid reach half a cell past its edges.
            if np.abs(ring[:, 1]).max() > 100:
                raise SpatialError(f"it lies outside {crs.label}: is that its real system?")
            ring[:, 1] = ring[:, 1].clip(-90, 90)
            if np.ptp(ring[:, 0]) >= 360:
                return shapely.box(-180, ring[:, 1].min(), 180, ring[:, 1].max())
        return crs.to_wgs84(shapely.Polygon(ring))


def _applied(matrix: NDArray[np.floating], points: Floats) -> Floats:
    moved = np.column_stack([points, np.ones(len(points))]) @ matrix.T
    return np.asarray(moved[:, :2] / moved[:, 2:], float)
