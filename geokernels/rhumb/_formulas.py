"""Rhumb lines, which are straight on Mercator's map.

The line's northing is a meridian arc, and its departure (the distance made good eastward) is the
longitude times a mean radius of the parallels: that arc over the change in isometric latitude. Both
are found as differences that do not cancel, so a line beside a parallel is no special case.
"""

import numpy as np

from geokernels._formula import (
    DEGREES,
    RADIANS,
    Constants,
    Real,
    asinh,
    atan2d,
    atanh,
    clip,
    hypot,
    iterate,
    maximum,
    only_where,
    rint,
    sincos,
    sincosd,
    sqrt,
    where,
)
from geokernels._kernels.core.angle import SLACK_DEGREES, Degrees
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.ellipsoid.spheroid import Spheroid, rectifying_radius
from geokernels._kernels.geodesics.integrals import Arc, EvenIntegral, check_flattening
from geokernels._kernels.geodesics.sphere import TINY, longitude_difference


class Rhumb(Constants):
    """A meridian serves as the great circle of `Arc`, with z = sin(lat) and y = cos(lat)."""

    def __init__(self, spheroid: Spheroid) -> None:
        check_flattening(spheroid.f)
        e2 = spheroid.e2
        self.a, self.e, self.e2, self.mean_radius = (
            spheroid.a,
            spheroid.e,
            e2,
            rectifying_radius(e2),
        )
        # The meridian's radius of curvature, less 1.
        self.excess = EvenIntegral(lambda z2: np.expm1(np.log1p(-e2) - 1.5 * np.log1p(-e2 * z2)))

    def _northing(self, arc: Arc) -> Real:
        return arc.sigma + self.excess(arc)

    def _parallel_radius(self, arc: Arc, cosine: Real) -> Real:
        """The departure for a radian of longitude; zero if either end is a pole."""
        _, sine, y1, z1, y2, z2 = arc
        z_change = where(z1 * z2 > 0.0, sine * (y1 + y2) / (1.0 + cosine), z2 - z1)
        on_sphere = asinh(z_change / abs(y1 * y2))
        isometric = on_sphere - self.e * atanh(self.e * z_change / (1.0 - self.e2 * z1 * z2))
        own = abs(y1) / sqrt(1.0 - self.e2 * z1 * z1)
        return where(abs(arc.sigma) < TINY, own, self._northing(arc) / isometric)

    def inverse(self, *points: Real) -> tuple[Real, Real]:
        """Metres and degrees."""
        (lon1, lat1), (lon2, lat2) = lonlat(*points[:2]), lonlat(*points[2:])
        change = lat2.degrees - lat1.degrees
        sine, cosine = sincosd(change)
        arc = Arc(change * RADIANS, sine, lat1.cos, lat1.sin, lat2.cos, lat2.sin)
        lon = longitude_difference(lon1.degrees, lon2.degrees) * RADIANS
        east, north = lon * self._parallel_radius(arc, cosine), self._northing(arc)
        return self.a * hypot(east, north), atan2d(where(east == 0.0, 0.0, east), north)

    def direct(self, lon: Real, lat: Real, azimuth: Real, metres: Real) -> tuple[Real, Real]:
        """Degrees. A rhumb line ends at the pole."""
        meridian, parallel = lonlat(lon, lat)
        east, north = (each * (metres / self.a) for each in Degrees(azimuth).sincos)
        z, y = parallel.sincos

        def arc_of(change: Real) -> Arc:
            sine, cosine = sincos(change)
            return Arc(change, sine, y, z, y * cosine - z * sine, z * cosine + y * sine)

        def step(change: Real) -> tuple[tuple[Real], Real]:
            arc = arc_of(change)
            w2 = 1.0 - self.e2 * arc.z2 * arc.z2
            more = (north - self._northing(arc)) * (w2 * sqrt(w2)) * (1.0 / (1.0 - self.e2))
            return (change + more,), self.e2 * more * more

        (change,) = iterate(step, (north / self.mean_radius,), tolerance=1e-17, limit=12)
        end = parallel.degrees + DEGREES * change
        arc = arc_of(change)
        radius = self._parallel_radius(arc._replace(y2=maximum(arc.y2, TINY)), sincos(change)[1])
        # On arrival at a pole any longitude will do; a spiral out of one has none.
        turn = where((east == 0.0) | ((abs(end) >= 90.0) & (y != 0.0)), 0.0, east / radius)
        end = only_where(abs(end) <= 90 + SLACK_DEGREES, clip(end, -90.0, 90.0))
        lon = meridian.degrees + DEGREES * turn
        lon = only_where(abs(lon) < 2.0**40, lon)  # beyond, rounding has taken the angle's meaning
        return lon - 360.0 * rint(lon / 360.0), end
