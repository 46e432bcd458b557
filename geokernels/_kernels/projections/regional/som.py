"""The space oblique Mercator, which is true to scale along a satellite's ground track.

A point is placed by its angle along the orbit, at the time when the satellite is abreast of it,
and by its distance from the orbit's plane. The Earth turns meanwhile, so that time is iterated.

Source: Snyder (1987), "Map Projections: A Working Manual", section 27.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from geokernels._formula import (
    Real,
    atan2,
    atanh,
    hypot,
    iterate,
    maximum,
    only_where,
    polynomial,
    rint,
    sincos,
    sqrt,
    tanh,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Angle, Degrees, Direction, Radians
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.domain import Domain
from geokernels._kernels.projections.inversion import invert
from geokernels._kernels.projections.plane import Turn


class Orbit(NamedTuple):
    """Angles are in degrees."""

    node: float
    """The longitude of the ascending node."""
    inclination: float
    days: float
    """The period."""
    start: float = 0.0
    """The angle from the node at which the map's one revolution begins."""


def _whole_number(parameters: Parameters, key: str, last: int) -> float:
    if (number := parameters.number(key)) not in range(1, last + 1):
        raise parameters.impossible(f"+{key}={number:g} is not a whole number from 1 to {last}")
    return number


class SpaceObliqueMercator(MapProjection):
    """Space oblique Mercator"""

    names: ClassVar[tuple[str, ...]] = ("som",)

    def orbit(self, parameters: Parameters) -> Orbit:
        node, inclination = parameters.degrees("asc_lon", 0.0), parameters.degrees("inc_angle", 0.0)
        days = parameters.number("ps_rev", 0.0)
        if abs(node) > 360 or not 0 <= inclination <= 180 or days < 0:
            raise parameters.impossible(
                "+asc_lon must be within 360 degrees, +inc_angle from 0 to 180, +ps_rev positive"
            )
        return Orbit(node, inclination, days)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        orbit = self.orbit(parameters)
        self.central_meridian = parameters.fixed("lon_0", orbit.node)
        self.tilt, self.days = Turn(orbit.inclination), orbit.days
        self.start = math.radians(orbit.start)
        e2, sine, cosine = self.spheroid.e2, self.tilt.sin, self.tilt.cos
        # Snyder's W, Q, T and J.
        self.w = ((1 - e2 * cosine**2) / (1 - e2)) ** 2 - 1
        self.q = e2 * sine**2 / (1 - e2)
        self.t = self.q * (2 - e2) / (1 - e2)
        j = (1 - e2) ** 3
        self.drift = self.days * sine / j

        # The ground track's x and y are Fourier series, from their slopes on a quarter of it.
        angle = Degrees((np.arange(16) + 0.5) * (90 / 16))
        by_q, by_w = 1 + self.q * angle.sin**2, 1 + self.w * angle.sin**2
        h, skew = np.sqrt(by_q / by_w) * (by_w / by_q**2 - self.days * cosine), self._skew(angle)
        dx, dy = np.array([h - j * skew**2, skew * (h + j)]) / np.hypot(1, skew)
        a2, c1, a4, c3 = (
            float(2 / n * np.mean(slope * np.cos(n * angle.radians)))
            for n, slope in ((2, dx), (1, dy), (4, dx), (3, dy))
        )
        self.speed = float(dx.mean())
        self.x_wave, self.y_wave = (2 * a2 + 4 * a4, -8 * a4), (c1 + 3 * c3, -4 * c3)

    def domain(self) -> Domain:
        return Domain(is_known=False)  # its seam is where the iteration changes revolution

    def _skew(self, angle: Angle) -> Real:
        """The tangent of the angle between the scan lines and the y axis: Snyder's S / J."""
        square = angle.sin_squared
        ratio = (1.0 + self.t * square) / ((1.0 + self.w * square) * (1.0 + self.q * square))
        return self.drift * angle.cos * sqrt(ratio)

    def _track(self, angle: Angle) -> tuple[Real, Real]:
        wave = angle.sin * angle.cos * polynomial(angle.sin_squared, self.x_wave)
        y = angle.sin * polynomial(angle.sin_squared, self.y_wave)
        return self.speed * angle.radians + wave, y

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        normal = self.spheroid.normal_radius(lat)
        from_axis, polar = normal * lat.cos, normal * (1.0 - self.spheroid.e2) * lat.sin

        def in_orbit(angle: Real) -> tuple[Real, Real, Real]:
            """The point towards the node, 90 degrees on, and out of the plane, at that time."""
            sine, cosine = sincos(lon.radians + self.days * angle)
            return from_axis * cosine, *self.tilt.back(from_axis * sine, polar)

        def abreast(apex: Real, side: Real) -> Real:
            """Within half a turn of the orbit's northern (`side` 1) or southern (-1) apex."""

            def step(angle: Real) -> tuple[tuple[Real], Real]:
                node, onward, out = in_orbit(angle)
                miss = angle - apex - atan2(-side * node, side * onward)
                miss = miss - 2 * math.pi * rint(miss * (0.5 / math.pi))
                square = node * node + onward * onward
                rate = self.tilt.cos * square - self.tilt.sin * out * onward
                # Near the orbit's poles the slope may vanish, and a whole step would skip orbits.
                change = miss * square / maximum(square - self.days * rate, 0.5 * square)
                return (angle - change,), change

            return iterate(step, (apex,), tolerance=1e-8, limit=30)[0]

        side = where(lat.sin >= 0.0, 1.0, -1.0)
        first = abreast(math.pi - side * (math.pi / 2), side)
        is_early = first <= self.start

        def on_other_pass() -> Real:
            other = abreast(where(is_early, 2.5 * math.pi, 0.5 * math.pi), 1.0)
            return where((other > self.start) & (other < self.start + 2 * math.pi), other, first)

        is_outside = is_early | (first >= self.start + 2 * math.pi)
        angle = Radians(where_rare(is_outside, on_other_pass, first))
        (x, y), skew = self._track(angle), self._skew(angle)
        across = atanh(in_orbit(angle.radians)[2]) / sqrt(1.0 + skew * skew)
        return x - skew * across, y + across

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        def scan_line(radians: Real) -> Real:
            """Its x at the point's y."""
            track_x, track_y = self._track(Radians(radians))
            return track_x - self._skew(Radians(radians)) * (y - track_y)

        angle = Radians(invert(scan_line, x, x * (1.0 / self.speed)))
        isometric = (y - self._track(angle)[1]) * sqrt(1.0 + self._skew(angle) ** 2)
        out = tanh(only_where(abs(isometric) < 15.0, isometric))
        # How far from the orbit's axis the ellipsoid is, in that direction: a quadratic's root.
        rise, lift, oblate = angle.sin * self.tilt.sin, out * self.tilt.cos, self.spheroid.second_e2
        square, linear = 1.0 + oblate * rise * rise, oblate * rise * lift
        room = (1.0 - out) * (1.0 + out) - oblate * lift * lift
        radius = room / (linear + sqrt(linear * linear + square * only_where(room > 0.0, room)))
        node, (east, polar) = radius * angle.cos, self.tilt.forward(radius * angle.sin, out)
        lon = Radians(atan2(east, node) - self.days * angle.radians)
        return lon, Direction(polar, (1.0 - self.spheroid.e2) * hypot(east, node))


class Landsat(SpaceObliqueMercator):
    """Space oblique Mercator for a path of Landsat 1 to 5"""

    names = ("lsat",)

    def orbit(self, parameters: Parameters) -> Orbit:
        early = _whole_number(parameters, "lsat", 5) <= 3
        node, paths, inclination, minutes = (
            (128.87, 251, 99.092, 103.2669323) if early else (129.3, 233, 98.2, 98.8841202)
        )
        node -= 360 / paths * _whole_number(parameters, "path", paths)
        # The first of a path's 248 rows begins just past the northern apex.
        return Orbit(node, inclination, minutes / 1440, start=180 * 129 / 248)


class Misr(SpaceObliqueMercator):
    """Space oblique Mercator for a path of MISR, on Terra"""

    names = ("misrsom",)

    def orbit(self, parameters: Parameters) -> Orbit:
        node = 129.3056 - 360 / 233 * _whole_number(parameters, "path", 233)
        return Orbit(node, 98.30382, 98.88 / 1440)
