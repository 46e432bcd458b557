"""What maps on a polyhedron share: the choice of a face, and the equal-area map onto one.

Source: Snyder (1992), "An Equal-Area Map Projection for Polyhedral Globes", Cartographica 29 (1),
10-21.
"""

import math
from collections.abc import Iterable

import numpy as np

from geokernels._formula import (
    Constants,
    Real,
    atan2,
    lookup,
    maximum,
    only_where,
    sincos,
    sqrt,
    value_of,
    where,
)
from geokernels._kernels.core.angle import Angle, Direction
from geokernels._kernels.core.cartesian import Vector
from geokernels._kernels.ellipsoid.spheroid import Spheroid


def geocentric(spheroid: Spheroid, lat: Angle) -> Angle:
    """Latitudes go to the sphere along rays from the centre."""
    return lat if spheroid.is_sphere else Direction((1.0 - spheroid.e2) * lat.sin, lat.cos)


def geodetic(spheroid: Spheroid, ahead: Real, east: Real, polar: Real) -> tuple[Angle, Angle]:
    """Where a ray from the centre meets the ellipsoid."""
    from_axis = sqrt(ahead * ahead + east * east)
    return Direction(east, ahead), Direction(polar, (1.0 - spheroid.e2) * from_axis)


class Geocentric(Constants):
    """The same two ways, as a step to a map's `Domain`."""

    def __init__(self, spheroid: Spheroid) -> None:
        self.spheroid = spheroid

    def forward(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return lon, geocentric(self.spheroid, lat)

    def inverse(self, lon: Angle, lat: Angle) -> tuple[Angle, Angle]:
        return lon, Direction(lat.sin, (1.0 - self.spheroid.e2) * lat.cos)


def best(scores: Iterable[Real]) -> tuple[Real, Real]:
    """The place of the highest score, and that score. Within rounding, the first one wins."""
    place, highest = 0.0, -math.inf
    for number, each in enumerate(scores):
        score = value_of(each)
        place, highest = where(score > highest + 1e-13, (float(number), score), (place, highest))
    return place, highest


class FaceMatrices(Constants):
    """A small matrix for each face."""

    def __init__(self, matrices: np.ndarray) -> None:
        self.rows, self.columns = matrices.shape[1:]
        self.entries = np.ascontiguousarray(matrices, dtype=float)

    def of(self, face: Real) -> tuple[Vector, ...]:
        first = face * float(self.rows * self.columns)
        return tuple(
            tuple(
                lookup(self.entries, first + float(i * self.columns + j))
                for j in range(self.columns)
            )
            for i in range(self.rows)
        )


class Wedge(Constants):
    """The triangle between a face's centre and one of its edges, mapped with equal areas.

    Rays from the centre stay straight. On the map, `out` is 1 on the edge, and `aside` is 1 and -1
    at its ends. On the sphere, `toward` points to the middle of the edge.
    """

    def __init__(self, cos_inradius: float, wedges: int) -> None:
        self.cos, self.sin_squared = cos_inradius, 1 - cos_inradius**2
        self.half_area = 2 * math.pi / wedges

    def _to_edge(self, toward: Real, beside: Real) -> tuple[Real, Real]:
        """A norm of that direction, and 1 - cos of the distance to the edge, times the norm."""
        norm = sqrt(toward * toward + self.sin_squared * beside * beside)
        return norm, norm - self.cos * toward

    def flatten(self, toward: Real, beside: Real, up: Real) -> tuple[Real, Real]:
        """`out` and `aside`."""
        toward = toward + 1e-100  # the centre needs a direction
        norm, edge_depth = self._to_edge(toward, beside)
        swept = atan2(beside * edge_depth, toward * norm + self.cos * beside * beside)
        depth = 0.5 * (toward * toward + beside * beside + (1.0 - up) ** 2)
        out = sqrt(depth * norm / edge_depth)
        return out, out * swept * (1.0 / self.half_area)

    def lift(self, out: Real, aside: Real) -> Vector:
        out = out + 1e-100
        beside, cosine = sincos(self.half_area * aside / out)
        toward = cosine - self.cos
        norm, edge_depth = self._to_edge(toward, beside)
        depth = out * out * edge_depth / norm
        height = only_where(depth <= 2.0 + 1e-14, maximum(2.0 - depth, 0.0))
        reach = sqrt(depth * height / (toward * toward + beside * beside))
        return reach * toward, reach * beside, 1.0 - depth
