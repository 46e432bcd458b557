"""A target's domain, laid out flat: geometries are cut and clipped there.

Places on a chart are the map's own longitudes and latitudes, `u` and `v`. Its plane has those as x
and y, or for a round map as polar coordinates about the north pole. So it has just the map's cuts.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel, Runner
from geokernels._formula import Real, hypot, sincosd
from geokernels._kernels.core.angle import Degrees, Direction
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.projections.domain import Domain
from geokernels._kernels.steps import Point
from geokernels._kernels.steps.longlat import LongitudeRange
from geokernels._kernels.steps.projected import Projected
from geokernels._planning.route import Route
from geokernels._planning.system import System
from geokernels.geometry._edge_loops import bend_to_rim

MERIDIANS = np.linspace(-180.0, 180.0, 721)
"""Those along which a horizon is looked for."""
RIM = 90 - 2e-3
"""The last southern latitude of a round chart, where the pole itself is a whole circle."""
_GRAIN = 2.0**-32  # degrees; a multiple of it can be moved by whole turns without rounding
_SNAP = 1e-8  # degrees, or a millimetre: as near as this to the seam or a pole is on it
_INFINITE, _FAR = 1e7, 1000.0  # in radii, from the origin of a map

Limits = np.ndarray
"""The southern and the northern end of each of the `MERIDIANS`."""


def _polar(u: Real, v: Real) -> tuple[Real, Real]:
    sine, cosine = sincosd(u)
    return (90.0 - v) * cosine, (90.0 - v) * sine


def _from_polar(x: Real, y: Real) -> tuple[Real, Real]:
    return Direction(y, x).degrees, 90.0 - hypot(x, y)


_POLAR, _FROM_POLAR = Kernel(_polar, inputs=2), Kernel(_from_polar, inputs=2)


class Chart:
    domain = Domain()
    is_rolled_out = False
    """Whether the map goes on past its seam, and `u` with it, as with `+over`."""
    limits: Limits = np.array([[-90.0], [90.0]]).repeat(len(MERIDIANS), axis=1)
    """Of what the map shows."""
    near_limits: Limits = limits
    """Where a shape ends that passes those: they keep well away from infinity."""
    tips = np.empty((2, 0))
    """Where, in the target, the two sides of a cut come together."""

    def place(self, coordinates: np.ndarray, epochs: np.ndarray | None) -> np.ndarray:
        """Rows of u and v, from those of the source's x, y and perhaps z."""
        u, v = places = self._place(coordinates, epochs)
        u[:] = np.rint(u * (1 / _GRAIN)) * _GRAIN
        for values, end in ((u, 180.0), (v, 90.0)):
            near = np.flatnonzero(abs(abs(values) - end) < _SNAP)
            values[near] = np.copysign(end, values[near])
        return places

    def _place(self, coordinates: np.ndarray, epochs: np.ndarray | None) -> np.ndarray:
        raise NotImplementedError

    def image(self, places: np.ndarray) -> np.ndarray:
        """The target's x and y. The two sides of the seam each have their own."""
        raise NotImplementedError

    def to_plane(self, places: np.ndarray) -> np.ndarray:
        return ran(_POLAR, places, 2) if self.domain.is_round else places

    def from_plane(self, points: np.ndarray) -> np.ndarray:
        return ran(_FROM_POLAR, points, 2) if self.domain.is_round else points

    def middles(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Of edges in the plane. Those on the rim of a round chart follow its circle."""
        found = 0.5 * (starts + ends)
        for rim in self._rims:
            bend_to_rim(starts, ends, found, rim)
        return found

    @cached_property
    def _rims(self) -> set[float]:
        both = (self.limits, self.near_limits) if self.domain.is_round else ()
        return {90 - max(limits[0].max(), -RIM) for limits in both}

    def is_squeezed(self, points: np.ndarray, images: np.ndarray, depth: float) -> np.ndarray:
        """Which points of the plane lie near a horizon, not on it, with images within `depth` of
        its own. A line through them would cross the chords of the horizon."""
        found = points[0] ** 2 + points[1] ** 2 > (min(self._rims, default=np.inf) - 0.1) ** 2
        u, v = self.from_plane(points[:, found])
        edge = np.interp(u, MERIDIANS, self.limits[0]) + 0.003
        away = np.hypot(*(self.image(np.array([u, edge])) - images[:2, found]))
        found[found] = (v > edge) & (away < depth)
        return found

    @cached_property
    def cut_meridians(self) -> list[float]:
        return [lon[0] for lon, _ in self.domain.cuts if len(lon) == 2]

    def clearance(self, located: np.ndarray) -> np.ndarray:
        """Degrees from the seam or a cut's meridian. The last rows are u and v."""
        found = np.full(located.shape[1], np.inf)
        for lon in self.cut_meridians + [180.0] * (not self.domain.is_round):
            away = abs(located[-2] - lon)
            np.minimum(found, np.minimum(away, abs(360 - away)), out=found)
        return found + 4 * _SNAP

    def is_beyond(self, places: np.ndarray) -> np.ndarray:
        (u, v), (south, north) = places, self.limits
        beyond = (v < south.max() - 1e-6) | (v > north.min() + 1e-6)
        u, v = (u[beyond] + 180) % 360 - 180, v[beyond]
        south, north = (np.interp(u, MERIDIANS, each) for each in self.limits)
        beyond[beyond] = (v < south - 1e-6) | (v > north + 1e-6)
        return beyond


def ran(runner: Runner, inputs: Any, outputs: int) -> np.ndarray:
    results = np.empty((outputs, len(inputs[0])))
    if results.size:
        runner.run((*map(np.ascontiguousarray, inputs), *results))
    return results


class _Graticule(Chart):
    """Of a target in longitudes and latitudes."""

    def __init__(self, route: Route, target: System, pipeline: Pipeline | None) -> None:
        self._route = route
        self._unit, self._order = target.degrees_per_unit, -1 if target.latitude_first else 1
        steps = pipeline.steps if pipeline else ()
        centres = [step.centre for step in steps if isinstance(step, LongitudeRange)]
        self._origin = np.array([centres[-1:] or [0.0], [0.0]])

    def _place(self, coordinates: np.ndarray, epochs: np.ndarray | None) -> np.ndarray:
        inputs = [*coordinates, *([] if epochs is None else [epochs])]
        runner = self._route.runner(False, len(coordinates), len(inputs))
        return ran(runner, inputs, len(coordinates))[:2][:: self._order] * self._unit - self._origin

    def image(self, places: np.ndarray) -> np.ndarray:
        return ((places + self._origin) / self._unit)[:: self._order]


def _split(pipeline: Pipeline) -> tuple[Pipeline, Projected, Pipeline] | None:
    """About the projection that it ends with."""
    for number, step in reversed(list(enumerate(pipeline.steps))):
        if isinstance(step, Projected):
            return Pipeline(pipeline.steps[:number]), step, Pipeline(pipeline.steps[number + 1 :])
        if isinstance(getattr(step, "step", None), Projected):
            break
    return None


def _placed(head: Pipeline, step: Projected, through: Any, axes: int, *values: Real) -> Any:
    point = Point(*values[:axes])._replace(t=values[axes] if len(values) > axes else None)
    lon, lat = head.forward(point).lonlat
    u, v = Domain(through).forward(lon.turned(-step.meridian, wrap=step.wrap), lat)
    return u.degrees, v.degrees


def _bare(step: Projected, through: Any, u: Real, v: Real) -> tuple[Real, Real]:
    return step.projection.forward(*Domain(through).inverse(Degrees(u), Degrees(v)))


class _Map(Chart):
    def __init__(self, route: Route, source: System, step: Projected, tail: Pipeline) -> None:
        self._route, self._step, self._tail = route, step, tail
        self.domain = domain = step.projection.domain()
        self.is_rolled_out = not (step.wrap or domain.through) and source.is_angular
        self._bare = Kernel(_bare, step, domain.through, inputs=2)
        self._runners: dict[tuple[int, int], Runner] = {}
        if domain.cuts:
            self.tips = self.image(np.hstack([np.array(cut)[:, [0, -1]] for cut in domain.cuts]))

    def _place(self, coordinates: np.ndarray, epochs: np.ndarray | None) -> np.ndarray:
        inputs = [*coordinates, *([] if epochs is None else [epochs])]
        key = axes, count = len(coordinates), len(inputs)

        def kernel(number: int) -> Kernel:
            parts = _split(self._route.plans[number].pipeline)
            assert parts
            return Kernel(_placed, *parts[:2], self.domain.through, axes, inputs=count)

        if key not in self._runners:
            judge = self._route.judge(False, axes, count > axes)
            self._runners[key] = self._route.choosing_among(kernel, False, *key, judge)
        return ran(self._runners[key], inputs, 2)

    def image(self, places: np.ndarray) -> np.ndarray:
        if self.domain.through and not self.domain.is_round:
            # Turning the globe there and back must not take a point across the seam.
            ends = np.array([[180 - 1e-7], [90 - 1e-5]])
            places = np.clip(places, -ends, ends)
        (x, y), grid = self._step.size * ran(self._bare, places, 2), self._step.projection
        point = self._tail.forward(Point(x + grid.false_easting, y + grid.false_northing))
        return np.array(point.xy)

    @cached_property
    def limits(self) -> Limits:  # type: ignore[override]
        return self._traced(_INFINITE, 90.0)

    @cached_property
    def near_limits(self) -> Limits:  # type: ignore[override]
        return self._traced(_FAR, self.domain.limit)

    def _traced(self, reach: float, limit: float) -> Limits:
        def radii(u: np.ndarray, v: np.ndarray) -> np.ndarray:
            return np.hypot(*ran(self._bare, (u, v), 2))

        def shows(u: np.ndarray, v: np.ndarray) -> np.ndarray:
            return radii(u, v) < reach

        # A few formulas count in a unit of their own, such as a survey's stations.
        reach *= np.fmax(np.ptp(radii(np.zeros(2), np.array([45.0, 46.0]))) * 10, 1)

        south, north = np.clip(self.domain.latitudes, -limit, limit)
        return _traced(shows, np.linspace(south, north, 181), self.domain.is_round)


def _traced(shows: Callable[..., np.ndarray], parallels: np.ndarray, is_round: bool) -> Limits:
    """Follow each meridian both ways, from the middle of the map to where it ends."""
    lon, lat = np.meshgrid(MERIDIANS, parallels)
    shown = shows(lon.ravel(), lat.ravel()).reshape(lon.shape)
    counts = shown.sum(axis=1)
    fullest = np.flatnonzero(counts == counts.max())
    middle = fullest[-1 if is_round else len(fullest) // 2]
    limits = np.empty((2, len(MERIDIANS)))
    for ends, way in zip(limits, (-1, 1), strict=True):
        onward, rows = shown[middle::way], parallels[middle::way]
        ends[:] = rows[-1]
        if (stopped := ~onward.all(axis=0)).any():
            first = onward[:, stopped].argmin(axis=0)
            inside, outside = rows[np.maximum(first - 1, 0)], rows[first]
            for _ in range(30):
                found = shows(MERIDIANS[stopped], half := (inside + outside) / 2)
                inside, outside = np.where(found, [half, outside], [inside, half])
            ends[stopped] = inside - way * 1e-7
    return limits


@lru_cache(maxsize=64)
def chart_of(route: Route, ends: tuple[System, System]) -> Chart | None:
    """None if the route ends in no map whose domain we know, or never leaves the plane."""
    made = (plan.outcome for plan in route.plans if isinstance(plan.outcome, Pipeline))
    pipeline = None if route.pyproj else next(made, None)
    if ends[1].is_angular:
        return _Graticule(route, ends[1], pipeline)
    parts = _split(pipeline) if pipeline else None
    return (
        _Map(route, ends[0], *parts[1:])
        if parts and parts[1].projection.domain().is_known
        else None
    )
