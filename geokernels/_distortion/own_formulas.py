"""Maps by a user's formula, and Newton's method for their inverses."""

import math
from typing import Any

from geokernels._distortion.tissot import Plane
from geokernels._formula import (
    DEGREES,
    Complex,
    Real,
    clip,
    hypot,
    is_finite,
    iterate,
    lookup,
    maximum,
    minimum,
    only_where,
    variables,
    where,
    where_rare,
)
from geokernels._formula.recording import Recording
from geokernels._formula.ufuncs import parts
from geokernels._kernels.core.angle import Angle, Degrees, wrap_degrees
from geokernels._kernels.ellipsoid.spheroid import IsometricLatitude, Spheroid
from geokernels._kernels.steps import Point, Step

# An isometric latitude that stands for the pole's, which is infinite.
_POLE = 300.0
_LONGEST_STEP = 25.0
_RETRIES = 3


class FunctionPlane(Plane):
    """(x, y) = formula(lam, phi), with lam in [-pi, pi]."""

    def __init__(self, spheroid: Spheroid, formula: Recording) -> None:
        self.spheroid, self.formula = spheroid, formula

    def project(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        return self.unwrapped(Degrees(wrap_degrees(lon.degrees)), lat)

    def unwrapped(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        x, y = self.formula(lon.radians, lat.radians)
        return x, y


class ConformalPlane(FunctionPlane):
    """x + iy = formula(lam + iL), with L the isometric latitude."""

    def __init__(self, spheroid: Spheroid, formula: Recording) -> None:
        super().__init__(spheroid, formula)
        self.isometric = IsometricLatitude(spheroid)

    def unwrapped(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        def image(isometric: Real) -> tuple[Real, Real]:
            return parts(*self.formula(Complex(lon.radians, isometric)))

        def at_pole() -> Real:
            """The pole is on the map if the images stop moving on the way to it."""
            near_x, near_y = image(0.5 * isometric)
            return only_where(abs(x - near_x) + abs(y - near_y) <= 1e-9 * self.spheroid.a, x)

        isometric = clip(self.isometric.of(lat), -_POLE, _POLE)
        x, y = image(isometric)
        return where_rare(abs(isometric) == _POLE, at_pole, x), y


def _newton_step(plane: FunctionPlane, x: Real, y: Real, lon: Real, lat: Real) -> tuple[Real, ...]:
    """The distance left on the map, a distance that is no more than rounding, and the step."""
    lam, phi = variables(lon, lat)
    (u, du), (v, dv) = map(lam.split, plane.unwrapped(Degrees(lam), Degrees(phi)))
    across, up = x - u, y - v
    reciprocal = 1.0 / (du[0] * dv[1] - du[1] * dv[0])
    east, north = (across * dv[1] - up * du[1]), (up * du[0] - across * dv[0])
    stretch = DEGREES * (abs(du[0]) + abs(dv[0]) + abs(du[1]) + abs(dv[1]))
    rounding = 1e-13 * minimum(stretch, 1e3 * (plane.spheroid.a + abs(x) + abs(y)))
    return (
        hypot(across, up),
        rounding + 1e-14 * (abs(x) + abs(y)),
        east * reciprocal,
        north * reciprocal,
    )


def solve(plane: FunctionPlane, x: Real, y: Real, lon: Real, lat: Real) -> tuple[Real, Real]:
    """Degrees, from a first guess. Steps are short, and halved until they come nearer, so the
    answer lies on the guess's own sheet where a formula covers the plane more than once."""

    def step(
        lon: Real, lat: Real, east: Real, north: Real, least: Real, noise: Real
    ) -> tuple[tuple[Real, ...], Real]:
        # A step over a pole goes nine tenths of the way to it.
        beyond = abs(lat + north) > 90.0
        trial = lon + east, where(beyond, 0.1 * lat + where(north < 0.0, -81.0, 81.0), lat + north)
        distance, rounding, *ahead = _newton_step(plane, x, y, *trial)
        length = hypot(*ahead)
        shrink = _LONGEST_STEP / maximum(length, _LONGEST_STEP)
        nearer = (distance < least) & ((length < math.inf) | (distance <= rounding))
        ahead = [where(length < math.inf, each * shrink, 0.0) for each in ahead]
        taken = (*trial, *ahead, distance, rounding)
        state = where(nearer, taken, (lon, lat, 0.5 * east, 0.5 * north, least, noise))
        return state, where(state[4] <= 0.01 * state[5], 0.0, hypot(state[2], state[3]))

    start = lon, lat, 0.0, 0.0, math.inf, 0.0
    lon, lat, _, _, distance, rounding = iterate(step, start, tolerance=1e-13, limit=80)
    lat = only_where(distance <= 100.0 * rounding, lat)
    # A longitude past the antimeridian is the same point only if the formula is periodic.
    wrapped = where_rare(
        abs(lon) > 180.0, lambda: _same_place(plane, x, y, lon, lat, rounding), lon
    )
    return wrapped, lat


def _same_place(
    plane: FunctionPlane, x: Real, y: Real, lon: Real, lat: Real, rounding: Real
) -> Real:
    wrapped = Degrees(wrap_degrees(lon))
    u, v = plane.unwrapped(wrapped, Degrees(lat))
    return only_where(hypot(x - u, y - v) <= 200.0 * rounding, wrapped.degrees)


class FunctionStep(Step):
    """A user's map, both ways. `samples` has rows of longitude, latitude, x and y, on a coarse
    graticule; its first column is the map's middle."""

    takes, gives = "angles", "numbers"

    def __init__(self, plane: FunctionPlane, samples: Any) -> None:
        self.plane, self.count = plane, float(samples.shape[1])
        self.lons, self.lats, self.xs, self.ys = (row.copy() for row in samples)

    def forward(self, point: Point) -> Point:
        return point.moved(*self.plane.project(*point.lonlat))

    def inverse(self, point: Point) -> Point:
        return point.moved(*map(Degrees, self.locate(*point.xy)))

    def locate(self, x: Real, y: Real) -> tuple[Real, Real]:
        """Every point starts from the middle. One that fails starts again from each of the nearest
        samples."""

        def attempt(_lon: Real, _lat: Real, index: Real, gap: Real) -> tuple[Any, Real]:
            lon, lat = solve(self.plane, x, y, lookup(self.lons, index), lookup(self.lats, index))
            failed = ~is_finite(lon + lat) & is_finite(x + y)
            guess = where_rare(failed, lambda: self._next_nearest(x, y, index, gap), (index, gap))
            return (lon, lat, *guess), where(failed, 1.0, 0.0)

        lon, lat, *_ = iterate(attempt, (0.0, 0.0, 0.0, -1.0), tolerance=0.5, limit=1 + _RETRIES)
        return lon, lat

    def _next_nearest(self, x: Real, y: Real, tried: Real, tried_gap: Real) -> tuple[Real, Real]:
        """The sample that follows the one tried, by distance and then by index; and its squared
        distance."""

        def compare(index: Real, best: Real, least: Real) -> tuple[Any, Real]:
            gap = (x - lookup(self.xs, index)) ** 2 + (y - lookup(self.ys, index)) ** 2
            is_new = (gap > tried_gap) | ((gap == tried_gap) & (index > tried))
            best, least = where(is_new & (gap < least), (index, gap), (best, least))
            return (index + 1.0, best, least), self.count - 1.0 - index

        _, best, least = iterate(compare, (0.0, 0.0, math.inf), tolerance=0.5, limit=10_000)
        return best, least
