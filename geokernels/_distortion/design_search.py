"""Search a family of conformal projections for the least worst error of scale at some points."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geokernels._distortion.tissot import SteppedPlane, measure
from geokernels._engine.kernel import Kernel
from geokernels._errors import CRSError
from geokernels._extras import require
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.areas import unit_vectors
from geokernels._planning.assemble import assemble

# A cone is a cylinder at the equator and a plane at the pole, and its formulas hold at neither.
_FLATTEST_CONE, _STEEPEST_CONE = 0.01, 89.99
_FIRST_POINTS = 512


class Site:
    """A project's points, with the scale from the ground to the ellipsoid at each."""

    def __init__(self, spheroid: Spheroid, lon: np.ndarray, lat: np.ndarray, factor: np.ndarray):
        self.spheroid, self.points = spheroid, np.array([lon, lat, factor])
        directions = unit_vectors(lon, lat)
        self.lon, self.lat = _degrees(directions.mean(axis=1))
        self._frame = _frame(self.lon, self.lat)
        self.east, self.north, up = self._frame @ directions
        self.size = max(float(np.arctan2(np.hypot(self.east, self.north), up).max()), 1e-5)
        """The angle from the middle to the farthest point."""
        offsets = (lon - self.lon + 180) % 360 - 180
        self.surrounds_pole = bool(np.ptp(offsets) > 270)
        ends = [(self.lon + end + 180) % 360 - 180 for end in (offsets.min(), offsets.max())]
        west, east = (-180.0, 180.0) if self.surrounds_pole else ends
        self.area = west, float(lat.min()), east, float(lat.max())

    def beside(self, east: float, north: float) -> tuple[float, float]:
        """The longitude and latitude so many of the site's sizes from its middle."""
        return _degrees(np.array([east * self.size, north * self.size, 1.0]) @ self._frame)

    def axis(self, azimuth: float, offset: float) -> tuple[float, float, float]:
        """The nearest point, and the azimuth there, of a great circle that passes the middle."""
        east, north = math.sin(azimuth), math.cos(azimuth)
        lon, lat = self.beside(offset * north, -offset * east)
        east, north, _ = _frame(lon, lat) @ (np.array([east, north, 0.0]) @ self._frame)
        return lon, lat, (math.degrees(math.atan2(east, north)) + 90) % 180 - 90

    def scales(self, definition: str, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """From the ground to the grid of a PROJ string that lacks its ellipsoid."""
        shape = self.spheroid
        plane = SteppedPlane(shape, assemble(f"{definition} +a={shape.a!r} +f={shape.f!r}"), 1.0)
        lon, lat, factor = self.points[:, chosen]
        off_pole = np.clip(lat, -89.9999, 89.9999)
        return Kernel(measure, plane, ("parallel_scale",), inputs=2)(lon, off_pole)[0] * factor


def _frame(lon: float, lat: float) -> np.ndarray:
    """Rows east, north and up."""
    (sl, sp), (cl, cp) = np.sin(np.radians([lon, lat])), np.cos(np.radians([lon, lat]))
    return np.array([[-sl, cl, 0.0], [-sp * cl, -sp * sl, cp], [cp * cl, cp * sl, sp]])


def _degrees(direction: np.ndarray) -> tuple[float, float]:
    x, y, z = direction
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


class Family(NamedTuple):
    name: str
    definition: Callable[..., str]
    """The PROJ string at unit scale, from a site and the family's free parameters."""
    starts: Callable[[Site], list[list[float]]]


def _transverse(site: Site, east: float) -> str:
    shift = math.degrees(east * site.size) / max(math.cos(math.radians(site.lat)), site.size)
    lon = (site.lon + shift + 180) % 360 - 180
    return f"+proj=tmerc +lat_0={site.lat:.2f} +lon_0={lon:.7f}"


def _conic(site: Site, north: float) -> str:
    lat = site.lat + math.degrees(north * site.size)
    lat = math.copysign(min(max(abs(lat), _FLATTEST_CONE), _STEEPEST_CONE), lat)
    return f"+proj=lcc +lat_1={lat:.7f} +lat_0={lat:.7f} +lon_0={site.lon:.2f}"


def _stereographic(site: Site, east: float, north: float) -> str:
    lon, lat = site.beside(east, north)
    return f"+proj=sterea +lat_0={lat:.7f} +lon_0={lon:.7f}"


def _oblique(site: Site, azimuth: float, offset: float) -> str:
    lon, lat, alpha = site.axis(azimuth, offset)
    return f"+proj=omerc +lat_0={lat:.7f} +lonc={lon:.7f} +alpha={alpha:.7f} +gamma={alpha:.7f}"


def _promising_axes(site: Site) -> list[list[float]]:
    """The best few directions, by a scale that grows as half the squared distance from the axis.
    An outline may have several, such as a cross's two arms."""
    chosen = _spread_out(site)
    azimuths = np.radians(np.arange(1.0, 180.0, 2.0))[:, None]
    across = site.east[chosen] * np.cos(azimuths) - site.north[chosen] * np.sin(azimuths)

    def spans(offset: np.ndarray) -> np.ndarray:
        return np.ptp((across - offset) ** 2 / 2 + site.points[2, chosen], axis=1, keepdims=True)

    # The span is convex in the offset: bisect on its slope, for all directions at once.
    offset, step = np.zeros(azimuths.shape), 0.25 + site.size
    while (step := step / 2) > 1e-3 * site.size:
        offset += step * np.sign(
            spans(offset - 1e-4 * site.size) - spans(offset + 1e-4 * site.size)
        )
    span = spans(offset).ravel()
    dips = np.flatnonzero((span <= np.roll(span, 1)) & (span <= np.roll(span, -1)))
    best = dips[np.argsort(span[dips], kind="stable")][:3]
    return [[azimuths[i, 0], offset[i, 0] / site.size] for i in best if span[i] <= 1.3 * span.min()]


FAMILIES = (
    Family("transverse Mercator", _transverse, lambda site: [[0.0]]),
    # A cone's cut would run through a site around the pole.
    Family("Lambert conformal conic", _conic, lambda site: [] if site.surrounds_pole else [[0.0]]),
    Family("oblique stereographic", _stereographic, lambda site: [[0.0, 0.0]]),
    Family("oblique Mercator", _oblique, _promising_axes),
)


def _spread_out(site: Site) -> np.ndarray:
    """The indices of some of the points, the outermost, highest and lowest among them."""
    count = site.east.size
    turns = np.linspace(0, 2 * math.pi, 16, endpoint=False)
    outermost = [np.argmax(site.east * math.sin(t) + site.north * math.cos(t)) for t in turns]
    sample = np.linspace(0, count - 1, min(count, _FIRST_POINTS)).astype(int)
    return np.unique([*sample, *outermost, site.points[2].argmin(), site.points[2].argmax()])


def _worst(scales: np.ndarray) -> float:
    """The error left by the best scale factor, which makes the two extremes equal and opposite."""
    return float(np.nan_to_num(np.ptp(scales) / (scales.max() + scales.min()), nan=1.0))


def best_of(family: Family, site: Site) -> str | None:
    """The family's best PROJ string at unit scale; None if none of them maps all the points.

    Only a few points decide the worst error. So fit to some, add the extremes of all, and repeat.
    """
    minimize = require("scipy.optimize", "fit").minimize
    chosen = _spread_out(site)

    def cost(free: np.ndarray) -> float:
        try:
            worst = _worst(site.scales(family.definition(site, *free), chosen))
        except CRSError:
            return 1.0
        # Among equals, take the projection centred nearest.
        return worst + 1e-9 * site.size**2 * float(np.abs(free).sum())

    def descend(start: np.ndarray, reach: float) -> np.ndarray:
        simplex = start + reach * np.eye(start.size + 1, start.size, -1)
        options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1.0, "maxfev": 300}
        return minimize(cost, start, method="Nelder-Mead", options=options).x

    if not (starts := family.starts(site)):
        return None
    free = min((descend(np.array(start), 0.1) for start in starts), key=cost)
    for _ in range(20):
        # A simplex can collapse in a crease of a maximum: a fresh one finds the way on.
        before = cost(free)
        free = descend(free, 0.03)
        if cost(free) >= 1.0:
            return None
        scales = site.scales(family.definition(site, *free))
        order = np.argsort(scales) if scales.size < 64 else np.argpartition(scales, [16, -16])
        if _worst(scales) <= cost(free) and cost(free) >= before * (1 - 1e-4):
            break
        chosen = np.union1d(chosen, [*order[:16], *order[-16:]])
    return family.definition(site, *free) if np.isfinite(scales).all() else None
