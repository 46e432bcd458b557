"""Between astronomic azimuths, geodetic azimuths and grid bearings."""

from geokernels._formula import DEGREES, Real, atan2d, hypot, notify, only_where, sincosd
from geokernels._kernels.core.cartesian import one_turn
from geokernels._kernels.core.domain import latitude, lonlat
from geokernels._kernels.geodesics.sphere import longitude_difference
from geokernels._messages import Cure, Message
from geokernels.survey._grid_geometry import MappedGeometry
from geokernels.survey._scales import is_skewed, lengthened

_NOT_CONFORMAL = Message(
    "the one-third formula holds only on conformal maps, and gives NaN here",
    Cure(": use {method}", method="exact"),
)


def to_bearing(grid: MappedGeometry, x: Real, y: Real, azimuth: Real) -> Real:
    return one_turn(atan2d(*grid.distortion(x, y).image(*sincosd(azimuth))))


def to_azimuth(grid: MappedGeometry, x: Real, y: Real, bearing: Real) -> Real:
    map_, (dx, dy) = grid.distortion(x, y), sincosd(bearing)
    shrink = 1.0 / (map_.east_x * map_.north_y - map_.east_y * map_.north_x)
    east, north = dx * map_.north_y - dy * map_.north_x, dy * map_.east_x - dx * map_.east_y
    return one_turn(atan2d(east * shrink, north * shrink))


def arc_to_chord(grid: MappedGeometry, x1: Real, y1: Real, x2: Real, y2: Real) -> Real:
    """The chord's bearing less that of the projected geodesic at its start."""
    dx, dy, share = lengthened(grid, x2 - x1, y2 - y1)
    line = grid.geodesic(x1, y1, x1 + dx, y1 + dy)[1]
    arc_east, arc_north = grid.distortion(x1, y1).image(*line.heading1)
    east, north = grid.east_north(dx, dy)
    return share * atan2d(east * arc_north - north * arc_east, east * arc_east + north * arc_north)


def arc_to_chord_by_third(grid: MappedGeometry, x1: Real, y1: Real, x2: Real, y2: Real) -> Real:
    """Half the length times the curvature a third of the way along.

    On a conformal map a geodesic's curvature is the gradient of log(scale) across it.
    """
    dx, dy, share = lengthened(grid, x2 - x1, y2 - y1)
    length, step = hypot(dx, dy), 1e-5 * grid.sphere.a / grid.unit
    east, north = grid.east_north(dx, dy)
    left_x, left_y = grid.xy(-north * (step / length), east * (step / length))
    x, y = x1 + (x2 - x1) / 3.0, y1 + (y2 - y1) / 3.0
    left, right = grid.distortion(x + left_x, y + left_y), grid.distortion(x - left_x, y - left_y)
    # Near its line of true scale any map is almost conformal, but the formula is no better there.
    afar = grid.distortion(x + 800.0 * step, y + 600.0 * step)
    skewed = is_skewed(left) | is_skewed(afar)
    notify(skewed, _NOT_CONFORMAL)
    scales = left.parallel_scale, right.parallel_scale
    curvature = (scales[0] - scales[1]) / ((scales[0] + scales[1]) * step)
    return only_where(~skewed, DEGREES * 0.5 * share * length * curvature)


def laplace(
    azimuth: Real, lon: Real, lat: Real, astronomic_lon: Real, astronomic_lat: Real, zenith: Real
) -> Real:
    sin_lat, cos_lat = lonlat(lon, lat)[1].sincos
    lon_excess = longitude_difference(lon, astronomic_lon)
    xi, eta = latitude(astronomic_lat).degrees - lat, lon_excess * cos_lat
    (sine, cosine), (sin_zenith, cos_zenith) = sincosd(azimuth), sincosd(zenith)
    tilt = (xi * sine - eta * cosine) * cos_zenith / abs(sin_zenith)
    return one_turn(azimuth - lon_excess * sin_lat - tilt)
