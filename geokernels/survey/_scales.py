"""What the map and the height do to a length."""

from geokernels._distortion.elevation import gauss_curvature, is_ground, lift
from geokernels._distortion.tissot import Indicatrix
from geokernels._formula import Mask, Real, hypot, minimum, notify, only_where, sincosd, sqrt, where
from geokernels._kernels.geodesics.inverse import metres
from geokernels._messages import Cure, Message
from geokernels.survey._grid_geometry import MappedGeometry

_CONFORMAL = 1 + 1e-6
"""The greatest ratio of scales at a point of a map that counts as conformal: 1 mm in a km."""
_NO_ONE_SCALE = Message(
    "the map is not conformal, so its scale depends on the direction, and some points give NaN",
    Cure(": pass {azimuth}"),
)


def is_skewed(map_: Indicatrix) -> Mask:
    return map_.tissot_semimajor > _CONFORMAL * map_.tissot_semiminor


def lengthened(grid: MappedGeometry, dx: Real, dy: Real) -> tuple[Real, Real, Real]:
    """A chord of at least 64 m on the Earth, and the share of it that the given one is.

    The rounding of coordinates would swamp the direction and the scale of a shorter line.
    """
    least = 1e-5 * grid.sphere.a / grid.unit
    share = minimum(hypot(dx, dy) / least, 1.0)
    return *where(share == 0.0, (0.0, least), (dx / share, dy / share)), share


def _curvature(grid: MappedGeometry, w: Real, north: Real) -> Real:
    """Of the normal section whose azimuth has this cosine (Euler), with w = N / a."""
    across = grid.unit / (grid.sphere.a * w)
    return across * (1.0 + north * north * (1.0 / (grid.sphere.b * w) ** 2 - 1.0))


def line_factors(grid: MappedGeometry, x1: Real, y1: Real, x2: Real, y2: Real) -> tuple[Real, Real]:
    """The Earth's radius along a line, and the line's grid length over its true length."""
    dx, dy, _ = lengthened(grid, 0.5 * (x2 - x1), 0.5 * (y2 - y1))
    x, y = 0.5 * (x1 + x2), 0.5 * (y1 + y2)
    ends, line = grid.geodesic(x - dx, y - dy, x + dx, y + dy)
    first = _curvature(grid, ends.start.w, line.heading1[1])
    second = _curvature(grid, ends.end.w, line.heading2[1])
    return 2.0 / (first + second), 2.0 * grid.unit * hypot(dx, dy) / metres(grid.sphere, ends, line)


def combined_factor(
    grid: MappedGeometry, height_unit: Real, x: Real, y: Real, height: Real, azimuth: Real = None
) -> Real:
    map_, lat = grid.distortion(x, y), grid.lonlat(x, y)[1]
    if azimuth is None:
        notify(is_skewed(map_), _NO_ONE_SCALE)
        scale = only_where(~is_skewed(map_), sqrt(map_.areal_scale))
        curvature = gauss_curvature(grid.plane.spheroid, lat) * grid.unit
    else:
        east, north = sincosd(azimuth)
        scale = hypot(*map_.image(east, north))
        curvature = _curvature(grid, grid.sphere.parallel(lat).w, north)
    return scale / lift(curvature, only_where(is_ground(height), height) * height_unit)
