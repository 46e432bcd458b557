"""The true areas of a grid's cells, by Gauss's quadrature over each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geokernels._distortion.limits import DistortionRunner
from geokernels._distortion.map_model import MapModel, map_model
from geokernels._engine.kernel import Kernel, NumpyRunner
from geokernels._formula import Real, cos
from geokernels._kernels.core.angle import Degrees
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.operations import candidates
from geokernels._planning.plan import plan
from geokernels._planning.system import System, geographic_base, horizontal, system
from geokernels._points.ellipsoid.figure import spheroid_of

Density = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, ...]]
"""Square metres of the ellipsoid in a square unit of the CRS, at x and y."""


def area_density(source: MapModel | System) -> Density:
    if isinstance(source, System) and source.is_angular:
        flat = system(horizontal(source.crs).to_2d())
        base = geographic_base(flat)
        route = plan(candidates(flat, base)[0], flat, base)
        return Kernel(_angular_density, route, spheroid_of(flat), source.unit, inputs=2)
    model = map_model(source)
    scale = DistortionRunner(model.plane, ["areal_scale"])
    return partial(_plane_density, model.inverse, scale, model.system.unit**2)


def cell_area_runner(source: MapModel | System, largest_side: float) -> NumpyRunner:
    """From a cell's centre, width and height, in the unit of the CRS, to its area."""
    if isinstance(source, System) and source.is_angular:
        radians = largest_side * source.unit
    else:
        model = map_model(source)
        radians = largest_side * model.system.unit / model.plane.spheroid.a
    # The rule's error goes as the cell's size to the power of twice its order: here, 1e-12.
    order = 2 + int(np.searchsorted([3e-3, 0.04, 0.15, 0.35, 0.7, 1.5], radians))
    return NumpyRunner(_integrate, area_density(source), order, inputs=4)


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
    """A cell on the Earth's edge counts as whole, at the mean density of its part on the Earth,
    if its centre is on it: so the cells that are NaN are made up for."""
    rule = list(zip(*np.polynomial.legendre.leggauss(order), strict=True))
    (at_centre,) = density(x, y)
    total, weight = 0.0 * at_centre, np.zeros(x.shape)
    for across, across_weight in rule:
        for up, up_weight in rule:
            (sample,) = density(x + across / 2 * dx, y + up / 2 * dy)
            on_earth = np.isfinite(sample)
            total += np.where(on_earth, across_weight * up_weight * sample, 0.0)
            weight += across_weight * up_weight * on_earth
    return [np.where(weight > 0, total / weight, at_centre) * dx * dy]
