"""How a job's edges run in the source, on the target's chart, and in the target."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from geokernels._errors import InputError
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._messages import Cure
from geokernels._planning.system import System
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels.geometry._edges import (
    STRAY,
    Allowance,
    Course,
    Middles,
    geodesic_middles,
    straight_middles,
)

if TYPE_CHECKING:
    from geokernels.geometry._mover import Mover

_EARTH = 6_371_000.0
_FINEST = 1e-6  # metres; a finer tolerance would chase rounding errors
_SHORT = 8e-4
"""In radii: 5 km. An edge that spans no more in both systems strays by far less than `STRAY`."""


def _radius(own: System) -> float:
    """Of its body, in its own unit."""
    return (1.0 if own.is_angular else _metres(own)) / own.unit


def _metres(own: System) -> float:
    return own.crs.ellipsoid.semi_major_metre if own.crs.ellipsoid else _EARTH


def check_tolerance(tolerance: Any, vertices_only: bool) -> None:
    if tolerance is None:
        return
    if vertices_only:
        raise InputError(Cure("{vertices_only} adds no vertices"), Cure(": leave out {tolerance}"))
    is_number = isinstance(tolerance, Real) and not isinstance(tolerance, bool)
    if not (is_number and _FINEST <= float(tolerance) < math.inf):
        raise InputError(
            Cure.naming("tolerance"),
            f" must be a number of metres, at least {_FINEST:g}, not {tolerance!r:.40}",
        )


class Scales:
    """A job's lengths, in the units of its source and its target."""

    def __init__(self, source: System, target: System, tolerance: float | None) -> None:
        self.radii, self.metre = (_radius(source), _radius(target)), 1 / _metres(target)
        self.tolerance = tolerance and tolerance * self.metre
        """In radii, like `metre`."""
        self.shortest = min(_SHORT, math.sqrt(self.tolerance or 1) / 2)
        self.short = self.shortest * self.radii[0], self.shortest * self.radii[1]


class Courses:
    """For points whose rows are x and y, and then z, M and the epoch where there are any."""

    def __init__(self, mover: Mover, axes: int, has_m: bool, has_epoch: bool) -> None:
        edges, allowance = mover.edges, mover.allowance
        self._mover, self._axes, self._has_m, self._has_epoch = mover, axes, has_m, has_epoch
        self.chart, scales, source = mover.chart, mover.scales, mover.source
        self.short, tolerance = scales.short, scales.tolerance
        # A degree is nowhere longer than on the equator, but a map's scale may be anything.
        self.large = (0.45 if source.is_angular else 0.1) * 4 * math.pi * scales.radii[0] ** 2
        """The area in the source of a ring that may hold half the globe."""
        middles: Middles = straight_middles
        if edges != "planar" and source.is_angular:
            figure = Spheroid(_EARTH, 0.0) if edges == "spherical" else spheroid_of(source.wkt)
            middles, self.large = geodesic_middles(figure, source.degrees_per_unit), math.inf
        if source.kind == "geocentric":
            self.large = math.inf
        self.radii = scales.radii
        on_map = tolerance and tolerance * scales.radii[1]
        self.onto_map = Course(middles, self.image, self.short, on_map, allowance)
        if chart := self.chart:
            is_plain = source.kind == "geographic" and middles is straight_middles
            is_turned = (
                chart.domain.through or chart.domain.is_round or mover.target.kind == "rotated"
            )
            self.keeps_graticule = is_plain and not is_turned
            """Whether edges are straight on the chart too, but for a datum's shift."""
            short = math.degrees(scales.shortest)
            # A map may magnify what strays on its chart.
            on_chart = tolerance and min(math.degrees(tolerance) / 8, 0.01)
            period = 0.0 if chart.domain.is_round or chart.is_rolled_out else 360.0
            self.onto_chart = Course(
                middles,
                self._located,
                (self.short[0], short),
                on_chart,
                Allowance(),
                period=period,
                clearance=chart.clearance,
            )
            self.off_chart = Course(
                chart.middles,
                lambda points: chart.image(chart.from_plane(points[:2])),
                (short, self.short[1]),
                on_map,
                allowance,
                STRAY / 3,  # much land may be squeezed against a map's edge
            )

    def _epochs(self, points: np.ndarray) -> np.ndarray | None:
        return np.ascontiguousarray(points[-1]) if self._has_epoch else None

    def image(self, points: np.ndarray) -> np.ndarray:
        vertices = np.array(points[: self._axes], order="C")
        self._mover.run(vertices, self._epochs(points))
        return vertices

    def place(self, points: np.ndarray) -> np.ndarray:
        assert self.chart
        heights = np.where(np.isnan(points[2 : self._axes]), 0.0, points[2 : self._axes])
        return self.chart.place(np.vstack([points[:2], heights]), self._epochs(points))

    def _located(self, points: np.ndarray) -> np.ndarray:
        assert self.chart
        return np.vstack([self.chart.to_plane(places := self.place(points)), places])

    def values(self, points: np.ndarray, images: np.ndarray) -> np.ndarray:
        """What is stored of them: their images, and M."""
        return np.vstack([images, points[self._axes : self._axes + self._has_m]])
