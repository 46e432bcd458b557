"""The space in which a mesh is searched. Angles become unit vectors, which know no antimeridian
and no pole; a map's coordinates stay in their plane."""

from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Constants, Real, atan2d, hypot, sincosd

Point = tuple[Real, ...]


class Space(Constants):
    """Its `axes` are turned to lie along the mesh, so that boxes fit it closely."""

    def __init__(self, period: float | None, axes: Any = None) -> None:
        self.is_flat, self.degrees = period is None, 360 / (period or 360)
        self.axes = tuple(map(tuple, (np.eye(3) if axes is None else axes).tolist()))

    @classmethod
    def around(cls, x: np.ndarray, y: np.ndarray, period: float | None) -> "Space":
        some = tuple(slice(None, None, -(-size // 32)) for size in x.shape)
        plain = cls(period)
        points = plain.points(x[some], y[some])
        up = np.array([0.0, 0.0, 1.0]) if period is None else np.nansum(points, axis=(1, 2))
        along = np.nansum(np.diff(points, axis=2), axis=(1, 2))
        axes = np.linalg.qr(np.column_stack([up, along, np.ones(3)]))[0].T[[1, 2, 0]]
        axes[1] *= np.sign(np.linalg.det(axes))
        return cls(period, axes)

    def point(self, x: Real, y: Real) -> Point:
        if self.is_flat:
            return tuple(a * x + b * y for a, b, _ in self.axes)
        (sin_lon, cos_lon), (sin_lat, cos_lat) = (sincosd(v * self.degrees) for v in (x, y))
        x, y = cos_lat * cos_lon, cos_lat * sin_lon
        return tuple(a * x + b * y + c * sin_lat for a, b, c in self.axes)

    def coordinates(self, point: Point) -> tuple[Real, Real]:
        x, y, z = (
            sum(axis[k] * part for axis, part in zip(self.axes, point, strict=True))
            for k in range(3)
        )
        if self.is_flat:
            return x, y
        return atan2d(y, x) / self.degrees, atan2d(z, hypot(x, y)) / self.degrees

    def points(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """With a first axis of three."""
        points = np.empty((3, *x.shape))
        given = (np.ascontiguousarray(each, np.float64).reshape(-1) for each in (x, y))
        Kernel(self.point, inputs=2).run((*given, *points.reshape(3, -1)))
        return points
