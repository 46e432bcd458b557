"""Turn vectors from the axes of one system to those of another, by the pipeline's own derivative.

On a map, components lie along x and y. Between longitudes and latitudes they are east and north,
on the ground. The length of a vector is kept.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from geokernels._arrays.adapter import ArrayFunction, Values
from geokernels._arrays.holders import contents
from geokernels._arrays.labels import Frames
from geokernels._arrays.libraries import is_dataarray, is_lazy_series
from geokernels._arrays.quantity import Quantity, coordinates_between
from geokernels._engine.kernel import Kernel
from geokernels._errors import InputError, UnsupportedError
from geokernels._formula import Constants, Real, clip, hypot, sincosd, variables, where
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._labels.units import read_unit
from geokernels._planning.route import Plan, Route
from geokernels._planning.system import System

_BESIDE_THE_POLE = 90 - 1e-7
_NO_TURN = 4e-3
"""In radians, a quarter of a degree. Web Mercator, being not quite conformal, gives 0.19."""


class Compass(Constants):
    """Between a system's components of a vector and the changes of its coordinates."""

    def __init__(self, system: System) -> None:
        self.is_angular, self.latitude_first = system.is_angular, system.latitude_first
        self.east = -1.0 if system.counts_west else 1.0
        self.degrees = system.degrees_per_unit if system.is_angular else 1.0
        figure = system.crs.ellipsoid if system.is_angular else None
        self.e2 = 1 - (figure.semi_minor_metre / figure.semi_major_metre) ** 2 if figure else 0.0
        self.is_rotated = system.kind == "rotated"

    def off_the_pole(self, x: Real, y: Real) -> tuple[Real, Real]:
        """There, east and north are those of the point's own meridian."""
        if not self.is_angular or self.latitude_first:
            return x, y
        most = _BESIDE_THE_POLE / self.degrees
        return x, where(abs(y) * self.degrees <= 90.0, clip(y, -most, most), y)

    def _aspect(self, x: Real, y: Real) -> Real:
        """The length of a degree of longitude, in degrees of latitude."""
        sine, cosine = sincosd((x if self.latitude_first else y) * self.degrees)
        if self.is_rotated:  # its angles are those of a sphere
            return cosine
        return self.east * cosine * (1.0 - self.e2 * sine * sine) / (1.0 - self.e2)

    def step(self, x: Real, y: Real, u: Real, v: Real) -> tuple[Real, Real]:
        """In the direction of the vector, and of no particular length."""
        if not self.is_angular:
            return u, v
        v = v * self._aspect(x, y) * self.east
        return (v, u * self.east) if self.latitude_first else (u * self.east, v)

    def components(self, x: Real, y: Real, dx: Real, dy: Real) -> tuple[Real, Real]:
        if not self.is_angular:
            return dx, dy
        east, north = (dy, dx) if self.latitude_first else (dx, dy)
        return east * self._aspect(x, y), north


def _with_length(direction: tuple[Real, Real], u: Real, v: Real) -> tuple[Real, Real]:
    speed = hypot(u, v)
    scale = where(speed == 0.0, 0.0, speed / hypot(*direction))
    return direction[0] * scale, direction[1] * scale


def turned(
    pipeline: Pipeline, start: Compass, end: Compass, x: Real, y: Real, u: Real, v: Real
) -> tuple[Real, Real]:
    """Of a vector at the point where the pipeline starts."""
    x, y = start.off_the_pole(x, y)
    (along,), (dx, dy) = variables(0.0), start.step(x, y, u, v)
    (x, (dx,)), (y, (dy,)) = map(along.split, pipeline.transform(2, x + along * dx, y + along * dy))
    return _with_length(end.components(x, y, dx, dy), u, v)


def turned_back(
    pipeline: Pipeline, start: Compass, end: Compass, x: Real, y: Real, u: Real, v: Real
) -> tuple[Real, Real]:
    """From the end's components to the start's, at the point where the pipeline starts."""
    x, y = start.off_the_pole(x, y)
    free = variables(x, y)
    (far_x, (a, b)), (far_y, (c, d)) = map(free[0].split, pipeline.transform(2, *free))
    dx, dy = end.step(far_x, far_y, u, v)
    sign = where(a * d - b * c < 0.0, -1.0, 1.0)
    step = sign * (d * dx - b * dy), sign * (a * dy - c * dx)
    return _with_length(start.components(x, y, *step), u, v)


def turns_axes(turn: Callable[[float, float], Any]) -> bool:
    """Whether `turn(u, v)` gives other components than it takes, at any of its points."""
    found = np.array([turn(1.0, 0.0), turn(0.0, 1.0), turn(0.6, 0.8)]).reshape(6, -1)
    return bool(np.any(np.abs(found.T - [1.0, 0.0, 0.0, 1.0, 0.6, 0.8]) > _NO_TURN))


def _kernel(plans: list[Plan], inverse: bool, ends: tuple[Compass, ...], number: int) -> Kernel:
    pipeline = plans[number].pipeline
    return Kernel(turned, pipeline.reversed() if inverse else pipeline, *ends, inputs=4)


@lru_cache(maxsize=64)
def _function(route: Route, inverse: bool, unit: Any) -> ArrayFunction:
    if not route.ends:
        raise UnsupportedError(
            "a bare pipeline does not say what its axes are: make the Transformer from two CRS"
        )
    if route.pyproj:
        raise UnsupportedError("pyproj computes this operation, and gives no derivatives of it")
    if any(end.kind == "geocentric" for end in route.ends):
        raise InputError(
            "vectors have two horizontal components, and a geocentric CRS has no horizontal axes"
        )
    source, target = route.ends[:: -1 if inverse else 1]
    kernel = partial(_kernel, route.plans, inverse, (Compass(source), Compass(target)))
    words = ("eastward", "northward") if target.kind == "geographic" else ("x", "y")
    results = [Quantity(n, unit, f"{word} component") for n, word in zip("uv", words, strict=True)]
    arguments = (
        *coordinates_between(source, target)[0][:2],
        Quantity("u", unit),
        Quantity("v", unit),
    )
    runner = route.choosing_among(kernel, inverse, 2, 4, route.judges[2])
    return ArrayFunction(runner, arguments, results, Frames(source, source))


def _unit_of(component: Values) -> Any:
    if is_lazy_series(component) or isinstance(component, list | tuple | int | float):
        return None
    stated = contents(component, "u").unit
    return None if stated is None else read_unit(stated)


def turn_vectors(
    route: Route, inverse: bool, x: Values, y: Values, u: Values, v: Values, **options: Any
) -> Any:
    """The results are in the unit of u."""
    results = _function(route, inverse, _unit_of(u) or _unit_of(v))(x, y, u, v, **options)
    if is_dataarray(results[0]) and is_dataarray(u) and "units" in u.attrs:
        return tuple(each.assign_attrs(units=u.attrs["units"]) for each in results)
    return results
