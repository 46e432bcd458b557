"""Polynomials in place of a pipeline, where they are within 10 nm of it and cheaper.

The pipeline's own formula runs on NumPy's floats, so nothing is compiled for a fit. Its nodes are
fixed and its sums are a cosine transform: no solver, thread or timing can change a bit.
"""

import math
from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel, QuickKernel
from geokernels._formula import DEGREES, RADIANS, sincosd
from geokernels._formula.constants import flatten
from geokernels._formula.surfaces import ANGLES, NODES, Surfaces, cosine_transform
from geokernels._kernels.core.angle import Degrees, Latitude, wrap_degrees
from geokernels._kernels.core.cells import Box
from geokernels._kernels.core.domain import SWAPPED
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.fitted import (
    HEIGHTS,
    Cone,
    FittedArea,
    FittedCone,
    FittedStrip,
    Interval,
    Strip,
    Trapezoid,
)
from geokernels._kernels.projections import WORLD, MapProjection
from geokernels._kernels.projections.conic.base import Conic
from geokernels._kernels.projections.transverse.methods import is_by_chosen_method
from geokernels._kernels.projections.transverse.tmerc import TransverseMercator
from geokernels._kernels.steps import Inverted, Point, uninverted
from geokernels._kernels.steps.cart import Geocentric
from geokernels._kernels.steps.projected import Projected
from geokernels._kernels.steps.units import ToAngles
from geokernels._planning.operations import Operation
from geokernels._planning.system import System

_RADIUS = 6.4e6
_PROVEN = 6.5e-9
"""Metres, at the points of the proof. Most of it is the exact formula's own rounding, which a
million points show to be up to half as large again."""
_NEGLIGIBLE = 1e-9
"""Metres, of a term."""
_WORTHWHILE = 0.92
"""The share of the exact formula's operations below which a fit is used."""
_HANDING_OVER = 15
"""Operations that a quick kernel is charged for finding the points that it leaves."""
_MARGIN = 0.1
"""Degrees about an area, as data often go a little beyond it."""
_LEAST_REACH, _LONGEST_REACH = (5.5, 11.0), 12.0
"""Degrees from a central meridian, forward and back: whole countries are put in one zone. A longer
reach needs more terms, which the way back can afford, as its exact formula is dearer."""
_NEAR_POLE = 90 - 1e-6
"""The pole itself is left to the exact formula, which puts it on the very apex."""
_LAYERS = 4
"""A datum shift is a cubic in the height."""

_FITTED_AT = np.reshape(np.meshgrid(NODES, NODES), (2, -1))
_EXTREMES = sincosd(np.linspace(0.0, 180.0, 24))[1] * (1 - 1e-9)
_PROVEN_AT = np.reshape(np.meshgrid(_EXTREMES, _EXTREMES), (2, -1))
"""Other points, with the very edges and corners, where a fit is worst and a kink may hide."""


class Terrain(NamedTuple):
    """What a fit needs to know of an operation, as plain numbers for dask's workers."""

    maps: list[Box]
    """The areas of use of the projected ends, in degrees."""
    area: Box | None
    """What those have in common with the operation's own."""
    units: list[tuple[float, int | None]]
    """For each end: the metres or radians in its unit, and which coordinate is a latitude."""


def terrain_of(operation: Operation, ends: tuple[System, System] | None) -> Terrain:
    if not ends or any(end.kind == "geocentric" for end in ends):
        return Terrain([], None, [])

    def box(west: float, south: float, east: float, north: float) -> Box:
        return Box(west, south, east + 360.0 * (east < west), north)

    maps = [box(*end.map_area) for end in ends if end.map_area]
    units = [(end.unit, int(not end.latitude_first) if end.is_angular else None) for end in ends]
    areas = [*maps, box(*operation.area or WORLD)]
    area = Box(*np.max(areas, axis=0)[:2].tolist(), *np.min(areas, axis=0)[2:].tolist())
    return Terrain(maps, area if area.west < area.east and area.south < area.north else None, units)


def quickest(
    pipeline: Pipeline, terrain: Terrain, inverse: bool, dimensions: int, inputs: int
) -> Kernel:
    """The pipeline's kernel, behind a fit if one pays."""
    pipeline = pipeline.reversed() if inverse else pipeline
    exact = Kernel(pipeline.transform, dimensions, inputs=inputs)
    if exact.reads_tables or inputs > dimensions and exact.survey().uses_last_input:  # the epoch
        return exact
    if any(is_by_chosen_method(getattr(uninverted(s), "projection", None)) for s in pipeline.steps):
        return exact
    with np.errstate(all="ignore"):
        for fit in _fits(pipeline, terrain, inverse, dimensions):
            quick = QuickKernel(exact, fit.transform, dimensions)
            if _is_only_strips(fit) or _pays(quick, _terms(fit)):
                return quick
    return exact


def _is_only_strips(fit: Pipeline) -> bool:
    """These always pay, and UTM's first result need not wait for a count."""
    steps = [step for step in map(uninverted, fit.steps) if not isinstance(step, ToAngles)]
    return all(isinstance(getattr(step, "projection", None), FittedStrip) for step in steps)


def _pays(quick: QuickKernel, terms: int) -> bool:
    exact = quick.exact.survey()
    if set(exact.notices) - {SWAPPED}:  # which no point with a result raises
        return False
    return quick.survey().operations + terms + _HANDING_OVER < _WORTHWHILE * exact.operations


def _fits(pipeline: Pipeline, terrain: Terrain, inverse: bool, axes: int) -> Iterator[Pipeline]:
    """The likeliest first. Fitted one by one, maps reach farther than a fit of the whole does."""
    shifts = any(isinstance(uninverted(step), Geocentric) for step in pipeline.steps)
    if not shifts and (fit := _map_by_map(pipeline, terrain)):
        yield fit
    if area := _trapezoid(pipeline, terrain.area):
        layers = _LAYERS if shifts and axes == 3 else 1
        if whole := _over_area(pipeline, area, axes, layers, *terrain.units[not inverse]):
            yield Pipeline([whole])
    if shifts and (fit := _map_by_map(pipeline, terrain)):
        yield fit


def _map_by_map(pipeline: Pipeline, terrain: Terrain) -> Pipeline | None:
    """None unless all can be fitted: another kind of map may magnify the others' errors."""
    steps = list(pipeline.steps)
    for number, step in enumerate(steps):
        if isinstance(inner := uninverted(step), Projected):
            if (found := _fitted_map(inner, inner is not step, terrain)) is inner:
                return None
            steps[number] = found if inner is step else Inverted(found)
    return Pipeline(steps) if steps != list(pipeline.steps) else None


def _terms(fit: Pipeline) -> int:
    leaves: list[Any] = []
    flatten(fit, leaves)
    return sum(leaf.size for leaf in leaves if isinstance(leaf, np.ndarray) and leaf.ndim == 2)


def _agree(fitted: Any, exact: Any, metres: Any) -> bool:
    east, north = ((a - b) * unit for a, b, unit in zip(fitted, exact, metres, strict=True))
    return bool((np.hypot(east, north) <= _PROVEN).all())


def _fitted_map(step: Projected, inverse: bool, terrain: Terrain) -> Projected:
    """It reaches a degree or more beyond the areas of use."""
    lons = [lon for area in terrain.maps for lon in (area.west, area.east)]
    sides = [float(np.rint(abs(wrap_degrees(lon - step.meridian.degrees)) + 1)) for lon in lons]
    if type(step.projection) is TransverseMercator:
        near = [side for side in sides if side < _LONGEST_REACH]
        return in_strip(step, inverse, max(near, default=0.0))
    if not (sides and terrain.area and 0.5 * _RADIUS < step.size < 1.01 * _RADIUS):
        return step
    south, north = max(terrain.area.south - 1, -_NEAR_POLE), min(terrain.area.north + 1, _NEAR_POLE)
    is_round = step.projection.is_round
    reach = 180.0 if is_round else min(2 * max(sides), 179.0)
    return _with(step, _cone(step.projection, inverse, reach, Interval.between(south, north)))


def _with(step: Projected, fitted: MapProjection | None) -> Projected:
    if fitted:
        step = copy(step)
        step.projection = fitted
    return step


def in_strip(step: Projected, inverse: bool, reach: float = 0.0) -> Projected:
    """A transverse Mercator, fitted one way from pole to pole; or itself."""
    reach = max(reach, _LEAST_REACH[inverse])
    strip = _strip(step.projection.spheroid.f, inverse, reach) if step.size < _RADIUS else None
    return _with(step, FittedStrip(step.projection, strip) if strip else None)


def _maps_agree(fitted: Any, exact: Any, inverse: bool, lon: np.ndarray, lat: np.ndarray) -> bool:
    given = Degrees(lon), Latitude(lat)
    if not inverse:
        return _agree(fitted.forward(*given), exact.forward(*given), (_RADIUS, _RADIUS))
    given = exact.forward(*given)
    found, wanted = ([a.degrees for a in each.inverse(*given)] for each in (fitted, exact))
    return _agree(found, wanted, (_RADIUS * RADIANS * Latitude(lat).cos, _RADIUS * RADIANS))


def _cone(exact: MapProjection, inverse: bool, reach: float, band: Interval) -> FittedCone | None:
    """Of a conic, or of an azimuthal map about a pole, within a band of latitudes."""
    if isinstance(exact, Conic):
        cone = Cone(exact.n, exact.origin_radius)
    elif exact.is_round and abs(band.middle) + band.radius > 89:
        cone = Cone(math.copysign(1.0, band.middle), 0.0)
    else:
        return None
    lon, lat = reach * _PROVEN_AT[0], band.middle + band.radius * _PROVEN_AT[1]

    def radius(lat: np.ndarray) -> np.ndarray:
        return cone.origin_radius - exact.forward(Degrees(0 * lat), Latitude(lat))[1]

    radii = abs(radius(band.middle + band.radius * np.array([-1, 1])))
    if not radii.max() < 4:  # a longer radius is rounded to 6 nm, too coarsely for any proof
        return None
    if inverse:
        band = Interval.between(*radii)
        y = cone.origin_radius - math.copysign(1.0, cone.n) * (band.middle + band.radius * NODES)
        values, unit = exact.inverse(0 * y, y)[1].degrees, _RADIUS * RADIANS
    else:
        values, unit = radius(band.middle + band.radius * NODES), _RADIUS
    curve = Surfaces.of_curve(values, band.radius, _NEGLIGIBLE / unit)
    fitted = curve and FittedCone(exact, cone, reach, band, curve)
    return fitted if fitted and _maps_agree(fitted, exact, inverse, lon, lat) else None


@lru_cache(maxsize=256)
def _strip(flattening: float, inverse: bool, reach: float) -> Strip | None:
    """All the zones on an ellipsoid share one."""
    exact = TransverseMercator(Parameters("tmerc", {}, Spheroid(_RADIUS, flattening)))
    # Half the nodes' angles put the squares of the sine and of the longitude at the nodes.
    lat, across = Latitude(90.0 - ANGLES / 2), reach * sincosd(ANGLES / 2)[1][:, None]
    if inverse:
        x, y = (a.degrees for a in exact.inverse(across * RADIANS * lat.cos, lat.radians))
        unit, east, north = _RADIUS * RADIANS, x / across, y - lat.radians * DEGREES
    else:
        x, y = exact.forward(Degrees(across), lat)
        unit, east, north = _RADIUS, x / across / lat.cos, y - lat.radians
    # A term counts in full at the strip's edge alone, and at one latitude.
    least = 2 * _NEGLIGIBLE / (unit * np.array([reach, 0.5]))
    values, radii = np.array([east, north / (lat.sin * lat.cos)]), (0.5, 0.5 * reach * reach)
    if (surfaces := Surfaces.through(values, radii, least)) is None:
        return None
    strip, lon, lat = Strip(reach, surfaces), reach * _PROVEN_AT[0], 90 * _PROVEN_AT[1]
    if inverse:  # where the strip ends on the map
        x, y = lon * RADIANS * Latitude(lat).cos, lat * RADIANS
        lon, lat = (angle.degrees for angle in exact.inverse(x * (1 - 1e-6), y * (1 - 1e-6)))
    return strip if _maps_agree(FittedStrip(exact, strip), exact, inverse, lon, lat) else None


def _trapezoid(pipeline: Pipeline, area: Box | None) -> Trapezoid | None:
    """About an area, in the coordinates that the pipeline takes."""
    for number, step in enumerate(pipeline.steps):
        if isinstance(inner := uninverted(step), Projected | Geocentric):
            spheroid = (inner.projection if isinstance(inner, Projected) else inner).spheroid
            if not (area and 0.98 * _RADIUS < spheroid.a < _RADIUS):
                return None
            low, high = np.subtract(area[:2], _MARGIN), np.add(area[2:], _MARGIN)
            lon, lat = np.meshgrid(*np.linspace(low, high, 9).T)
            to_angles = Pipeline(pipeline.steps[: number + (inner is not step)])
            return Trapezoid(*to_angles.inverse(Point(Degrees(lon), Degrees(lat))).xy)
    return None


def _over_area(
    pipeline: Pipeline,
    area: Trapezoid,
    dimensions: int,
    layers: int,
    unit: float,
    latitude: int | None,
) -> FittedArea | None:
    """A height must pass through unchanged. With one layer it must move nothing, even as NaN."""
    radii, count = (area.width, area.height), layers * NODES.size**2
    places = np.hstack([*[_FITTED_AT] * layers, _PROVEN_AT]) * np.c_[[*radii]]
    levels = sincosd((np.arange(layers) + 0.5) * (180 / layers))[1]
    heights = np.r_[levels.repeat(NODES.size**2), np.resize([-1, 0.6, 1, 0, -0.8], 24**2)]
    heights = HEIGHTS.middle + HEIGHTS.radius * heights * (np.nan if layers == 1 else 1.0)
    given = (*area.point_at(*places), heights)[:dimensions]
    x, y, *z = pipeline.transform(dimensions, *given)
    if z and z[0] is not heights:
        return None
    metres = np.full(places.shape, unit)
    if latitude is not None:
        metres *= _RADIUS
        metres[1 - latitude] *= np.cos((x, y)[latitude] * unit)
    values = np.reshape([x[:count], y[:count]], (2, layers, NODES.size, NODES.size))
    series = cosine_transform(values - values[:, :1], layers, axis=1)
    series[:, 0] += values[:, 0]
    least = _NEGLIGIBLE / metres.max(axis=1)
    surfaces: Any = tuple(Surfaces.through(series[:, k], radii, least) for k in range(layers))
    if not all(surfaces):
        return None
    fit = FittedArea(area, surfaces)
    fitted = fit.forward(Point(*(each[count:] for each in given))).xy
    return fit if _agree(fitted, (x[count:], y[count:]), metres[:, count:]) else None
