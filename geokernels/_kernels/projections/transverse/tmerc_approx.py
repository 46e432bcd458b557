"""Transverse Mercator by the truncated series in the longitude that PROJ calls `+approx`.

Source: Snyder (1987), "Map Projections: A Working Manual", section 8; the last terms are from
Thomas (1952), "Conformal Projections in Geodesy and Cartography", U.S. Coast and Geodetic Survey
Special Publication 251.
"""

import math

from geokernels._formula import (
    Real,
    atan2,
    clip,
    hypot,
    only_where,
    polynomial,
    sinh,
    sqrt,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Radians
from geokernels._kernels.projections.inversion import invert_map
from geokernels._kernels.projections.outline import EDGE_SLACK
from geokernels._kernels.projections.poles import latitude_in_radians
from geokernels._kernels.projections.transverse.grid import TransverseGrid


class ApproximateTransverseMercator(TransverseGrid):
    """Transverse Mercator by Snyder's series. `+approx` selects it, so it has no name."""

    def _place(self, lon: Real, lat: Angle) -> tuple[Real, Real]:
        # The textbook's powers of tan^2, multiplied out so that nothing is infinite at a pole.
        c, s = lat.cos * lat.cos, lat.sin * lat.sin
        n = self.spheroid.second_e2 * c
        odd = (
            1.0,
            (c - s + n * c) * (1 / 6),
            (c * (5.0 * c - 18.0 * s + n * (14.0 * c - 58.0 * s)) + s * s) * (1 / 120),
            (c * c * (61.0 * c - 479.0 * s) + s * s * (179.0 * c - s)) * (1 / 5040),
        )
        even = (
            0.5,
            (c * (5.0 + n * (9.0 + 4.0 * n)) - s) * (1 / 24),
            (c * (61.0 * c - 58.0 * s + n * (270.0 * c - 330.0 * s)) + s * s) * (1 / 720),
            (c * c * (1385.0 * c - 3111.0 * s) + s * s * (543.0 * c - s)) * (1 / 40320),
        )
        along_parallel = lon * self.spheroid.parallel_radius(lat)
        rise = along_parallel * lon * lat.sin * polynomial(lon * lon, even)
        return along_parallel * polynomial(lon * lon, odd), self.arc.length(lat) + rise

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self._place(only_where(abs(lon.degrees) <= 90.0, lon.radians), lat)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        start = self._first_guess(x, y)
        lon, lat = invert_map(lambda lon, lat: self._place(lon, Radians(lat)), (x, y), start)
        on_map = (abs(lon) - math.pi / 2) * abs(math.pi / 2 - abs(lat)) <= EDGE_SLACK
        lon = only_where(on_map, clip(lon, -math.pi / 2, math.pi / 2))
        return Radians(lon), latitude_in_radians(lat)

    def _first_guess(self, x: Real, y: Real) -> tuple[Real, Real]:
        """Snyder's series from the footpoint; where that diverges, the inverse on a sphere."""
        quadrant = self.arc.radius * (math.pi / 2)
        foot = self.arc.footpoint(clip(y, -quadrant, quadrant))
        c, s = foot.cos * foot.cos, foot.sin * foot.sin
        n, east = self.spheroid.second_e2 * c, x * sqrt(1.0 - self.spheroid.e2 * s)
        turn = east / foot.cos
        odd = (
            1.0,
            (c + 2.0 * s + n * c) * (1 / 6),
            (c * (5.0 * c + 28.0 * s + n * (6.0 * c + 8.0 * s)) + 24.0 * s * s) * (1 / 120),
            (c * c * (61.0 * c + 662.0 * s) + s * s * (1320.0 * c + 720.0 * s)) * (1 / 5040),
        )
        even = (
            0.5,
            (5.0 * c + 3.0 * s + n * (c - 9.0 * s)) * (1 / 24),
            (c * (61.0 * c + 90.0 * s) + 45.0 * s * s) * (1 / 720),
        )
        drop = (1.0 + n) * foot.sin * east * turn * polynomial(-turn * turn, even)
        near = turn * polynomial(-turn * turn, odd), foot.radians - drop

        def far() -> tuple[Real, Real]:
            aside = sinh(east)
            return atan2(aside, foot.cos), atan2(foot.sin, hypot(aside, foot.cos))

        return where_rare(abs(east) >= 0.5 * foot.cos, far, near)
