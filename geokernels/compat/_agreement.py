"""A pipeline that gives PROJ's answer to 0.1 mm, or else NaN, which hands the point to PROJ.

PROJ keeps the poles, the seams and the rims of maps, and the borders of grids, where rounding
decides, and every case in which docs/differences.md lists another number than ours.
"""

import copy
from functools import cache, reduce
from operator import and_
from typing import Any

import pyproj

from geokernels._formula import Constants, Real, minimum, only_where
from geokernels._kernels.core.angle import Angle, Radians, wrap_degrees
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._kernels.ellipsoid.authalic import AuthalicSphere
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._kernels.steps import Inverted, OneWay, Point, Step, uninverted
from geokernels._kernels.steps.cart import Geocentric, from_geocentric
from geokernels._kernels.steps.gridshift import BeforeEvent
from geokernels._kernels.steps.longlat import LongitudeRange, PrimeMeridian
from geokernels._kernels.steps.models.defmodel import DeformationModel
from geokernels._kernels.steps.models.deformation import Deformation
from geokernels._kernels.steps.models.tinshift import TriangulatedShift
from geokernels._kernels.steps.offsets import GeographicOffset
from geokernels._kernels.steps.projected import Projected
from geokernels._kernels.steps.units import ToAngles
from geokernels.compat._borders import GridBorders
from geokernels.compat._projection_ranges import (
    SEAM,
    SUBPOLAR,
    is_listed,
    name_of,
    radii_of,
    range_of,
)

_HIGHEST = 0.005
"""Radii above or below the ellipsoid, to which PROJ's single step of Bowring's method is exact."""
_BY_AUTHALIC_SERIES = ("laea", "cea", "eqearth")


_Verdict = tuple[Point, Any]
"""A step's result, and whether it is PROJ's."""


class _Watched(Constants):
    """A step that differs from PROJ's nowhere."""

    def __init__(self, step: Step) -> None:
        self.step = step

    def apply(self, point: Point) -> _Verdict:
        return self.step.forward(point), True


class _Map(Constants):
    def __init__(self, step: Projected, inverse: bool) -> None:
        grid = step.projection
        if inverse and name_of(grid) in _BY_AUTHALIC_SERIES and _proj_truncates_authalic():
            step = copy.copy(step)
            step.projection = copy.copy(grid)
            vars(step.projection)["sphere"] = _TruncatedAuthalicSphere(grid.spheroid)
        self.step, self.inverse = step, inverse
        self.least, self.most = ((radii * grid.spheroid.a) ** 2 for radii in radii_of(grid))

    def apply(self, point: Point) -> _Verdict:
        step, grid = self.step, self.step.projection
        if self.inverse:
            x, y = point.xy
            lon, lat = result = step.unproject(x, y)
        else:
            lon, lat = point.lonlat
            x, y = result = step.project(lon, lat)
        squared = (x - grid.false_easting) ** 2 + (y - grid.false_northing) ** 2
        is_near = (squared > self.least) & (squared < self.most)
        lon = lon.turned(-step.meridian, wrap=step.wrap)
        return point.moved(*result), is_near & range_of(grid, lon, lat, self.inverse)


class _FromGeocentric(_Watched):
    def __init__(self, step: Step, spheroid: Spheroid) -> None:
        # The error of one step grows as e^6 h^2.
        self.step, self.highest = step, _HIGHEST * spheroid.a / max(spheroid.e2 / 0.007, 1) ** 1.5

    def apply(self, point: Point) -> _Verdict:
        point = self.step.forward(point)
        return point, abs(point.z) < self.highest


class _Shift(_Watched):
    """PROJ may leave a longitude beyond the antimeridian, and the `borders` of grids are its."""

    def __init__(self, step: Step, borders: GridBorders | None) -> None:
        self.step, self.borders = step, borders

    def apply(self, point: Point) -> _Verdict:
        result = self.step.forward(point)
        start, end = self._position(point), self._position(result)
        moves = result.x is not point.x or result.y is not point.y
        places = (start, end) if moves else (start,)
        agrees = [self.borders.are_clear_of(*each) for each in places if self.borders]
        if self.step.takes == "angles":
            agrees.append(abs(lon := wrap_degrees(start[0])) < SEAM)
            if moves:
                agrees.append(abs(wrap_degrees(end[0]) - lon) < 180.0)
        return result, reduce(and_, agrees) if agrees else True

    def _position(self, point: Point) -> tuple[Real, ...]:
        if self.step.takes == "angles":
            return tuple(angle.degrees for angle in point.lonlat)
        if not self.borders or self.borders.is_projected:
            return point.xy
        spheroid = uninverted(self.step).spheroid
        return tuple(angle.degrees for angle in from_geocentric(spheroid, *point.xyz)[:2])


class _InTriangle(_Watched):
    """Off its sides, which may be the outline, and beyond which triangles may tie for a point."""

    def apply(self, point: Point) -> _Verdict:
        network = uninverted(self.step)
        triangles = network.in_target if isinstance(self.step, Inverted) else network.in_source
        _, one, two = triangles.locate(*point.xy)
        return self.step.forward(point), minimum(minimum(one, two), 1.0 - one - two) > 1e-7


def _borders_of(step: Any) -> GridBorders | None:
    """Of the grids that it reads."""
    if isinstance(step, BeforeEvent):
        return _borders_of(step.shift)
    if isinstance(step, DeformationModel):
        grids = [each.grid for each in step.components]
        boxes = [step.extent.box, *(each.extent.box for each in step.components)]
        return GridBorders(grids, boxes) if grids else None
    held = step.grids if isinstance(step, Deformation) else vars(step).values()
    grids = [each for each in held if isinstance(each, ShiftGrid)]
    return GridBorders(grids) if grids else None


class _Measure(_Watched):
    """Angles become numbers: which side of the seam a longitude is on now matters."""

    def __init__(self, step: Step, centre: float) -> None:
        self.step, self.centre = step, centre

    def apply(self, point: Point) -> _Verdict:
        result = self.step.forward(point)
        if not (isinstance(point.x, Angle) and isinstance(point.y, Angle)):
            return result, True
        lon, lat = point.x.degrees - self.centre, point.y.degrees
        return result, (abs(lon) < SEAM) & (abs(lat) < SUBPOLAR)


def can_agree(pipeline: Pipeline) -> bool:
    """Whether `AsProj` knows where each of its projections agrees."""
    steps = [(getattr(step, "step", step), isinstance(step, Inverted)) for step in pipeline.steps]
    if any(isinstance(s, OneWay) or inverse and s.has_better_inverse for s, inverse in steps):
        return False
    return all(is_listed(s.projection, inverse) for s, inverse in steps if isinstance(s, Projected))


class AsProj(Constants):
    def __init__(self, pipeline: Pipeline) -> None:
        steps: list[Any] = []
        centre = 0.0
        for step in pipeline.steps:
            inner = uninverted(step)
            if isinstance(inner, Projected):
                steps.append(_Map(inner, inner is not step))
            elif isinstance(inner, Geocentric) and inner is not step:
                steps.append(_FromGeocentric(step, inner.spheroid))
            elif isinstance(inner, ToAngles) and inner is not step:
                steps.append(_Measure(step, centre))
            elif isinstance(inner, TriangulatedShift):
                steps.append(_InTriangle(step))
            elif (borders := _borders_of(inner)) or isinstance(inner, GeographicOffset):
                steps.append(_Shift(step, borders))
            else:
                steps.append(_Watched(step))
            if isinstance(step, PrimeMeridian | LongitudeRange):
                centre = getattr(step, "centre", 0.0)
        self.steps = tuple(steps)

    def transform(self, dimensions: int, *values: Real) -> tuple[Real, ...]:
        """As a pipeline's."""
        point, agrees = Point(*values[:dimensions]), True
        if len(values) > dimensions:
            point = point._replace(t=values[dimensions])
        for step in self.steps:
            point, also = step.apply(point)
            agrees = agrees if also is True else also if agrees is True else agrees & also
        x, *others = point.xyz[:dimensions]
        return x if agrees is True else only_where(agrees, x), *others


@cache
def _proj_truncates_authalic() -> bool:
    """Newer versions do not."""
    cylinder = pyproj.Proj("+proj=cea +ellps=WGS84")
    return abs(cylinder(*cylinder(0.0, 20.0), inverse=True)[1] - 20.0) > 1e-9


class _TruncatedAuthalicSphere(AuthalicSphere):
    """Back to the latitude by three terms: Snyder, Map Projections: A Working Manual, (3-18)."""

    def __init__(self, spheroid: Spheroid) -> None:
        super().__init__(spheroid)
        e2 = spheroid.e2
        self.terms = (
            e2 * (1 / 3 + e2 * (31 / 180 + e2 * 517 / 5040)),
            e2**2 * (23 / 360 + e2 * 251 / 3780),
            e2**3 * 761 / 45360,
        )

    def to_geodetic(self, authalic: Angle) -> Angle:
        first, second, third = self.terms
        sine, cosine = authalic.sincos
        double = 2.0 * (1.0 - 2.0 * sine * sine)  # twice the cosine of twice the angle
        series = first - third + double * (second + double * third)
        return Radians(authalic.radians + 2.0 * sine * cosine * series)
