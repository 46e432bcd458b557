"""The true areas of a grid's cells, by Gauss's quadrature over each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geokernels._distortion.limits import DistortionRunner
from geokernels._distortion.map_model import MapModel, map_model
from geokernels._engine.kernel import Kernel, NumpyRunner
from geokernels._formula import Real, cos
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.ellipsoid.authalic import AuthalicSphere
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.plan import conversion_between
from geokernels._planning.system import System, geographic_base, plane_of
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._raster.grids.outlines import around_a_cell, clipped_to_earth, parts_along
from geokernels._raster.grids.sphere import signed_areas, unit_vector

_INSIDE = 1 - 1e-9
Density = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, ...]]
"""Square metres of the ellipsoid in a square unit of the CRS, at x and y."""


def area_density(source: MapModel | System) -> Density:
    if isinstance(source, System) and source.is_angular:
        flat = plane_of(source)
        base = geographic_base(flat)
        route = conversion_between(flat, base)
        return Kernel(_angular_density, route, spheroid_of(flat), source.unit, inputs=2)
    model = map_model(source)
    scale = DistortionRunner(model.plane, ["areal_scale"])
    return partial(_plane_density, model.inverse, scale, model.system.unit**2)


def cell_area_runner(source: MapModel | System, largest_side: float) -> NumpyRunner:
    """From a cell's centre, width and height, in the unit of the CRS, to its area."""
    if isinstance(source, System) and source.is_angular:
        order = _order(largest_side * source.unit)
        return NumpyRunner(_integrate, area_density(source), order, inputs=4)
    model = map_model(source)
    metres, shape = largest_side * model.system.unit, model.plane.spheroid
    rule = area_density(source), _order(metres / shape.a)
    return NumpyRunner(_on_map, model.inverse, shape, metres, *rule, inputs=4)


def _order(radians: float) -> int:
    # The rule's error goes as the cell's size to the power of twice its order: here, 1e-12.
    return 2 + int(np.searchsorted([3e-3, 0.04, 0.15, 0.35, 0.7, 1.5], radians))


def _angular_density(route: Pipeline, shape: Spheroid, unit: Real, x: Real, y: Real) -> Real:
    """A rotated pole turns the sphere of normals, and keeps its areas."""
    lat = Degrees(route.transform(2, x, y)[1])
    radii = shape.meridian_radius(lat) * shape.normal_radius(lat)
    return (shape.a * unit) ** 2 * radii * cos(y * unit)


def _plane_density(
    inverse: Density, scale: DistortionRunner, square_metres: float, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray]:
    areal = np.empty(x.shape)
    scale.run((*inverse(x, y), areal))
    return (square_metres / areal,)


def _integrate(
    density: Density, order: int, x: np.ndarray, y: np.ndarray, dx: np.ndarray, dy: np.ndarray
) -> list[np.ndarray]:
    rule = list(zip(*np.polynomial.legendre.leggauss(order), strict=True))
    total = np.zeros(x.shape)
    for across, across_weight in rule:
        for up, up_weight in rule:
            total += across_weight * up_weight * density(x + across / 2 * dx, y + up / 2 * dy)[0]
    return [total / 4 * dx * dy]


def _on_map(
    inverse: Density, shape: Spheroid, metres: float, density: Density, order: int, *cells: Any
) -> list[np.ndarray]:
    """A cell on the Earth's edge has the area of its part on the Earth, as a sum of polygons."""
    (areas,), parts = _integrate(density, order, *cells), parts_along(metres)
    x, y, dx, dy = (each[:, None] for each in cells)
    is_cut, is_met = np.isnan(areas), np.isfinite(inverse(*cells[:2])[0])
    for u, v in _outlines(parts, metres):  # not if it only touches
        is_off = np.isnan(inverse(x + u * dx * _INSIDE, y + v * dy * _INSIDE)[0])
        is_cut, is_met = is_cut | is_off.any(axis=1), is_met | ~is_off.all(axis=1)
    areas[is_cut], is_cut = np.nan, is_cut & is_met
    if not is_cut.any():
        return [areas]
    x, y, dx, dy = (each[is_cut] for each in (x, y, dx, dy))
    sphere, total = AuthalicSphere(shape), np.zeros(len(x))
    for u, v in _outlines(parts, metres, finer=16):
        outlines = inverse(*clipped_to_earth(inverse, x + u * dx, y + v * dy))
        points = np.stack(Kernel(_on_sphere, sphere, inputs=2)(*outlines), axis=-1)
        total += np.nan_to_num(np.abs(signed_areas(points)))
    areas[is_cut] = np.where(total > 0, total, np.nan) * (shape.a * sphere.radius) ** 2
    return [areas]


def _outlines(parts: int, metres: float, finer: int = 1) -> list[tuple[np.ndarray, np.ndarray]]:
    """Of a cell's parts, as shares of its sides from its centre."""
    u, v = around_a_cell(metres / parts, finer)
    return [((i + u) / parts - 0.5, (j + v) / parts - 0.5) for i, j in np.ndindex(parts, parts)]


def _on_sphere(sphere: AuthalicSphere, lon: Real, lat: Real) -> tuple[Real, ...]:
    return unit_vector(lon, sphere.of(Degrees(lat)))
