"""Polynomials that stand in for a pipeline, or for a step of one. Outside their area they give NaN.

`_planning/fit.py` makes them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geokernels._formula import (
    DEGREES,
    Constants,
    Mask,
    Real,
    atan2d,
    copysign,
    fma,
    hypot,
    only_where,
    sincosd,
    where_rare,
)
from geokernels._formula.surfaces import Surfaces
from geokernels._kernels.core.angle import Angle, Degrees, Latitude
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.steps import Point, Step


class Interval(NamedTuple):
    middle: float
    radius: float

    @classmethod
    def between(cls, first: float, last: float) -> "Interval":
        return cls((first + last) / 2, abs(last - first) / 2)


HEIGHTS = Interval.between(-500.0, 9000.0)


def _only(is_inside: Mask, compute: Callable[[], tuple[Real, Real]]) -> tuple[Real, Real]:
    """A vector of points that are all outside skips the work."""
    return where_rare(is_inside, compute, (math.nan, math.nan), is_usual=True)


class Trapezoid(Constants):
    """Two of its sides run along x, `height` from the centre. Half way, it is twice `width` wide.

    Where the others follow a map's meridians, the longitude hardly depends on y, and takes far
    fewer terms than over a rectangle.
    """

    def __init__(self, x: np.ndarray, y: np.ndarray) -> None:
        """About a lattice whose rows are parallels, and whose columns are meridians."""
        middle, self.height = (y.max() + y.min()) / 2, np.ptp(y) / 2
        corners = np.ix_([0, -1], [0, -1])
        (start, end), (low, high) = x[corners], y[corners]
        slopes = (end - start) / (high - low)
        sides = start + slopes * (middle - low)
        taper = (slopes[1] - slopes[0]) / (sides[1] - sides[0])
        follows = 0 < abs(slopes).max() < 1 and abs(taper) * self.height < 0.9
        self.centre = sides.mean() if follows else (x.max() + x.min()) / 2, middle
        self.slant = (slopes.mean(), taper) if follows else ()
        """How the middle and the relative width change with y. A rectangle has neither."""
        self.width = abs(self.squared(x, y)[0]).max()

    def squared(self, x: Real, y: Real) -> tuple[Real, Real]:
        """A point's place in the rectangle about zero that is as wide and as high."""
        u, v = x - self.centre[0], y - self.centre[1]
        return ((u - self.slant[0] * v) / (1.0 + self.slant[1] * v) if self.slant else u), v

    def point_at(self, u: Real, v: Real) -> tuple[Real, Real]:
        """The way back."""
        shear, taper = self.slant or (0.0, 0.0)
        return self.centre[0] + (u * (1.0 + taper * v) + shear * v), self.centre[1] + v


class FittedArea(Step):
    """From x and y to others, in whatever units. It has no inverse.

    Several `layers` are the coefficients of Chebyshev's series in the height, over `HEIGHTS`.
    """

    def __init__(self, area: Trapezoid, layers: tuple[Surfaces, ...]) -> None:
        self.area, self.layers = area, layers

    def forward(self, point: Point) -> Point:
        u, v = self.area.squared(*point.xy)
        w = (point.z - HEIGHTS.middle) * (1 / HEIGHTS.radius)
        is_inside = (abs(u) <= self.area.width) & (abs(v) <= self.area.height)
        if len(self.layers) > 1:
            is_inside = is_inside & (abs(w) <= 1.0)

        def fitted() -> tuple[Real, Real]:
            x, y, before, factor = 0.0, 0.0, 1.0, w
            for layer in self.layers[1:]:
                east, north = layer(u, v)
                x, y = x + factor * east, y + factor * north
                before, factor = factor, 2.0 * w * factor - before
            east, north = self.layers[0](u, v)
            return east + x, north + y

        return point.moved(*_only(is_inside, fitted))


class Strip(Constants):
    """A map that is symmetric about its meridian and the equator, from pole to pole, one way.

    With s and c the sine and cosine of the latitude, and P and Q polynomials in s^2 and lon^2,
    x = lon c P and y = lat + s c Q. The way back has the same form in the footpoint's latitude,
    with x / c for the longitude: so it too holds in a strip that narrows towards the poles.
    """

    def __init__(self, reach: float, surfaces: Surfaces) -> None:
        self.reach, self.surfaces = reach, surfaces

    def series(self, across: Real, lat: Angle) -> tuple[Real, Real]:
        middle = 0.5 * self.reach * self.reach
        return self.surfaces(fma(lat.sin, lat.sin, -0.5), fma(across, across, -middle))


class FittedStrip(MapProjection):
    """A projection within some degrees of its central meridian. It serves one way."""

    def __init__(self, exact: MapProjection, strip: Strip) -> None:
        self.false_easting, self.false_northing = exact.false_easting, exact.false_northing
        self.strip = strip

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        def fitted() -> tuple[Real, Real]:
            east, north = self.strip.series(lon.degrees, lat)
            return lon.degrees * lat.cos * east, fma(lat.sin * lat.cos, north, lat.radians)

        return _only(abs(lon.degrees) <= self.strip.reach, fitted)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        foot = Latitude(y * DEGREES)
        across = x * DEGREES / foot.cos

        def fitted() -> tuple[Real, Real]:
            east, north = self.strip.series(across, foot)
            return across * east, fma(y, DEGREES, foot.sin * foot.cos * north)

        lon, lat = _only((abs(across) <= self.strip.reach) & (abs(foot.degrees) < 90.0), fitted)
        return Degrees(lon), Latitude(lat)


class Cone(NamedTuple):
    n: float
    origin_radius: float


class FittedCone(MapProjection):
    """A map whose parallels are arcs about one point, as in `Conic`. It serves one way.

    `curve` gives the radius from the latitude, or the latitude from the radius, within `band`. Its
    two polynomials are the even and the odd powers. `reach` is in degrees of longitude.
    """

    def __init__(
        self, exact: MapProjection, cone: Cone, reach: float, band: Interval, curve: Surfaces
    ) -> None:
        self.false_easting, self.false_northing = exact.false_easting, exact.false_northing
        self.cone, self.reach, self.band, self.curve = cone, reach, band, curve

    def _along_meridian(self, offset: Real) -> Real:
        even, odd = self.curve(offset * offset, 0.0)
        return fma(odd, offset, even)

    def forward(self, lon: Angle, lat: Angle) -> tuple[Real, Real]:
        offset = lat.degrees - self.band.middle

        def fitted() -> tuple[Real, Real]:
            sine, cosine = sincosd(self.cone.n * lon.degrees)
            radius = self._along_meridian(offset)
            return radius * sine, self.cone.origin_radius - radius * cosine

        return _only((abs(offset) <= self.band.radius) & (abs(lon.degrees) <= self.reach), fitted)

    def inverse(self, x: Real, y: Real) -> tuple[Angle, Angle]:
        side = copysign(1.0, self.cone.n)
        across, down = side * x, side * self.cone.origin_radius - side * y
        offset = hypot(across, down) - self.band.middle

        def fitted() -> tuple[Real, Real]:
            lon = atan2d(across, down) * (1.0 / self.cone.n)
            return only_where(abs(lon) <= self.reach, lon), self._along_meridian(offset)

        lon, lat = _only(abs(offset) <= self.band.radius, fitted)
        return Degrees(lon), Latitude(lat)
