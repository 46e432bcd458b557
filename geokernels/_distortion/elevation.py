"""The ground: its height, and the elevation factor, which turns a scale into one against it."""

from geokernels._formula import Mask, Real, only_where
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._kernels.ellipsoid.spheroid import Spheroid

_FILL_VALUES = (-9999.0, 9999.0, 32767.0, 65535.0)
_DEEPEST = -12_000.0  # below every sea floor; -32768 and -99999 mark gaps too


def is_ground(height: Real) -> Mask:
    """As against what marks a gap in a DEM, whether or not its file says so."""
    found = height > _DEEPEST
    for mark in _FILL_VALUES:
        found = found & (height != mark)
    return found


def gauss_curvature(shape: Spheroid, lat: Angle) -> Real:
    """Per metre: one over Gauss's mean radius, sqrt(M N)."""
    return (1.0 - shape.e2 * lat.sin_squared) * (1.0 / (shape.a * (1.0 - shape.f)))


def lift(curvature: Real, height: Real) -> Real:
    """(R + h)/R, the inverse of the elevation factor, which costs no division."""
    ratio = 1.0 + height * curvature
    return only_where(ratio > 0.0, ratio)


def ground_lift(shape: Spheroid, lat: Angle, height: Real) -> Real:
    """With Gauss's radius. A tenth of the radius up or down, there is no ground."""
    ratio = lift(gauss_curvature(shape, lat), height)
    return only_where(is_ground(height) & (abs(ratio - 1.0) < 0.1), ratio)


def ground_factor(shape: Spheroid, lat: Angle, height: Real) -> Real:
    return 1.0 / ground_lift(shape, lat, height)


def ground_factor_at(shape: Spheroid, lon: Real, lat: Real, height: Real) -> Real:
    return ground_factor(shape, lonlat(lon, lat)[1], height)


def area_on_ground(shape: Spheroid, lon: Real, lat: Real, height: Real, area: Real) -> Real:
    return area / ground_factor_at(shape, lon, lat, height) ** 2


def geoid_height(geoid: ShiftGrid, lon: Real, lat: Real) -> Real:
    return geoid.at(*(angle.degrees for angle in lonlat(lon, lat)))[0]


def above_geoid(geoid: ShiftGrid, lon: Real, lat: Real, height: Real) -> Real:
    return height - geoid_height(geoid, lon, lat)


def ground_above_ellipsoid(geoid: ShiftGrid, lon: Real, lat: Real, height: Real) -> Real:
    return above_ellipsoid(geoid, lon, lat, only_where(is_ground(height), height))


def above_ellipsoid(geoid: ShiftGrid, lon: Real, lat: Real, height: Real) -> Real:
    return height + geoid_height(geoid, lon, lat)
