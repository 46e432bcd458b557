"""Polynomials in place of a pipeline, where they are within 10 nm of it and cheaper.

The pipeline's own formula runs on NumPy's floats, so nothing is compiled for a fit. Its nodes are
fixed and its sums are a cosine transform: no solver, thread or timing can change a bit.
"""

import re
from collections.abc import Sequence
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
from geokernels._kernels.fitted import HEIGHTS, FittedArea, FittedStrip, Strip, Trapezoid
from geokernels._kernels.projections.transverse.tmerc import TransverseMercator
from geokernels._kernels.steps import Inverted, Point, Step
from geokernels._kernels.steps.cart import Geocentric
from geokernels._kernels.steps.projected import Projected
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
_MARGIN = 0.1
"""Degrees about an area, as data often go a little beyond it."""
_ZONE_REACH, _LONGEST_REACH = 4.0, 12.0
"""Degrees from a central meridian."""
_LAYERS = 4
"""A datum shift is a cubic in the height."""
_BOUNDS = re.compile(r"BBOX\[([-+.\d]+),([-+.\d]+),([-+.\d]+),([-+.\d]+)\]")

_FITTED_AT = np.reshape(np.meshgrid(NODES, NODES), (2, -1))
_EXTREMES = sincosd(np.linspace(0.0, 180.0, 24))[1] * (1 - 1e-9)
_PROVEN_AT = np.reshape(np.meshgrid(_EXTREMES, _EXTREMES), (2, -1))
"""Other points, with the very edges and corners, where a fit is worst and a kink may hide."""


class Terrain(NamedTuple):
    """What a fit needs to know of an operation, as plain numbers for dask's workers."""

    maps: list[Box]
    """The areas of use of the projected ends, in degrees."""
    areas: list[Box]
    """Those, and the operation's own."""
    units: list[tuple[float, int | None]]
    """For each end: the metres or radians in its unit, and which coordinate is a latitude."""


def terrain_of(operation: Operation, ends: tuple[System, System] | None) -> Terrain:
    if not ends or any(end.kind == "geocentric" for end in ends):
        return Terrain([], [], [])

    def box(west: float, south: float, east: float, north: float) -> Box:
        return Box(west, south, east + 360.0 * (east < west), north)

    # From the WKT, as a stored Transformer may have no database.
    stated = (_BOUNDS.search(end.wkt) for end in ends if end.kind == "projected")
    maps = [box(*(float(each[k]) for k in (2, 1, 4, 3))) for each in stated if each]
    units = [(end.unit, int(not end.latitude_first) if end.is_angular else None) for end in ends]
    return Terrain(maps, maps + ([box(*operation.area)] if operation.area else []), units)


def quickest(
    pipeline: Pipeline, terrain: Terrain, inverse: bool, dimensions: int, inputs: int
) -> Kernel:
    """The pipeline's kernel, behind a fit if one pays."""
    pipeline, fits = pipeline.reversed() if inverse else pipeline, []
    exact = Kernel(pipeline.transform, dimensions, inputs=inputs)
    if inputs > dimensions or exact.reads_tables:
        return exact
    parts = [s for s in map(_inner, pipeline.steps) if isinstance(s, Projected | Geocentric)]
    maps = [part for part in parts if isinstance(part, Projected)]
    if maps and _is_transverse(maps[-1]):  # another kind of map may magnify a strip's error
        fits.append(_with_strips(pipeline, terrain.maps))
    if terrain.areas and not all(map(_is_transverse, parts)):
        feels_height = dimensions == 3 and any(isinstance(part, Geocentric) for part in parts)
        form = dimensions, _LAYERS if feels_height else 1, *terrain.units[not inverse]
        with np.errstate(all="ignore"):
            if (area := _trapezoid(pipeline, terrain.areas)) and (
                fit := _over_area(pipeline, area, *form)
            ):
                fits.append(Pipeline([fit]))
    if not fits or set(exact.survey().notices) - {SWAPPED}:  # which no point with a result raises
        return exact
    kernels = [QuickKernel(exact, fit.transform, dimensions) for fit in fits]
    costs = [k.survey().operations + _terms(fit) for k, fit in zip(kernels, fits, strict=True)]
    is_cheaper = min(costs) < _WORTHWHILE * exact.survey().operations
    return kernels[np.argmin(costs)] if is_cheaper else exact


def _inner(step: Step) -> Step:
    return step.step if isinstance(step, Inverted) else step


def _is_transverse(step: Step) -> bool:
    return isinstance(step, Projected) and type(step.projection) is TransverseMercator


def _terms(fit: Pipeline) -> int:
    leaves: list[Any] = []
    flatten(fit, leaves)
    return sum(leaf.size for leaf in leaves if isinstance(leaf, np.ndarray) and leaf.ndim == 2)


def _agree(fitted: Any, exact: Any, metres: Any) -> bool:
    east, north = ((a - b) * unit for a, b, unit in zip(fitted, exact, metres, strict=True))
    return bool((np.hypot(east, north) <= _PROVEN).all())


def _with_strips(pipeline: Pipeline, maps: list[Box]) -> Pipeline:
    """Each strip is a degree wider than the areas of the maps at both ends."""

    def fitted(step: Step) -> Step:
        inner: Any = _inner(step)
        if not _is_transverse(inner):
            return step
        sides = [abs(wrap_degrees(lon - inner.meridian.degrees)) for b in maps for lon in b[::2]]
        reach = max([_ZONE_REACH, *(np.rint(s + 1) for s in sides if s + 1 < _LONGEST_REACH)])
        found = in_strip(inner, inner is not step, float(reach))
        return found if inner is step else Inverted(found)

    return Pipeline(map(fitted, pipeline.steps))


def in_strip(step: Projected, inverse: bool, reach: float = _ZONE_REACH) -> Projected:
    """A transverse Mercator, fitted one way from pole to pole; or itself."""
    if step.size < _RADIUS and (strip := _strip(step.projection.spheroid.f, inverse, reach)):
        step = copy(step)
        step.projection = FittedStrip(step.projection, strip)
    return step


@lru_cache(maxsize=256)
def _strip(flattening: float, inverse: bool, reach: float) -> Strip | None:
    """All the zones on an ellipsoid share one."""
    exact = TransverseMercator(Parameters("tmerc", {}, Spheroid(_RADIUS, flattening)))

    def run(projection: Any, across: np.ndarray, lat: Latitude) -> Sequence[np.ndarray]:
        if not inverse:
            return projection.forward(Degrees(across), lat)
        return [a.degrees for a in projection.inverse(across * RADIANS * lat.cos, lat.radians)]

    # Half the nodes' angles put the squares of the sine and of the longitude at the nodes.
    lat, across = Latitude(90.0 - ANGLES / 2), reach * sincosd(ANGLES / 2)[1][:, None]
    x, y = run(exact, across, lat)
    if inverse:
        unit, east, north = _RADIUS * RADIANS, x / across, y - lat.radians * DEGREES
    else:
        unit, east, north = _RADIUS, x / across / lat.cos, y - lat.radians
    least = _NEGLIGIBLE / (unit * reach), _NEGLIGIBLE / (unit / 2)
    values, radii = np.array([east, north / (lat.sin * lat.cos)]), (0.5, 0.5 * reach * reach)
    if (surfaces := Surfaces.through(values, radii, least)) is None:
        return None
    strip, across, lat = Strip(reach, surfaces), reach * _PROVEN_AT[0], Latitude(90 * _PROVEN_AT[1])
    fitted, metres = FittedStrip(exact, strip), (unit * (lat.cos if inverse else 1.0), unit)
    return strip if _agree(run(fitted, across, lat), run(exact, across, lat), metres) else None


def _trapezoid(pipeline: Pipeline, areas: list[Box]) -> Trapezoid | None:
    """About what the areas have in common, in the coordinates that the pipeline takes."""
    low, high = np.max(areas, axis=0)[:2] - _MARGIN, np.min(areas, axis=0)[2:] + _MARGIN
    for number, step in enumerate(pipeline.steps):
        if isinstance(inner := _inner(step), Projected | Geocentric):
            spheroid = (inner.projection if isinstance(inner, Projected) else inner).spheroid
            if not (0.98 * _RADIUS < spheroid.a < _RADIUS and (low < high).all()):
                return None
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
