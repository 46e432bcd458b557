"""The ground: its height, and the elevation factor, which turns a scale into one against it."""

from geokernels._formula import Real, notify, only_where
from geokernels._kernels.core.angle import Angle
from geokernels._kernels.core.domain import lonlat
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._messages import Message

_FILL_VALUES = Message(
    "some heights are -9999 m or lower: if they mark gaps, mask them, or give the DataArray that "
    "value as its nodata attribute",
)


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
    notify((height <= -9999.0) & (ratio > 0.9), _FILL_VALUES)
    return only_where(abs(ratio - 1.0) < 0.1, ratio)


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


def above_ellipsoid(geoid: ShiftGrid, lon: Real, lat: Real, height: Real) -> Real:
    return height + geoid_height(geoid, lon, lat)
