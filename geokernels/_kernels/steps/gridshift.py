"""Datum shifts that are read from a grid."""

import math
from collections.abc import Callable
from typing import Literal

from geokernels._formula import Real, iterate, maximum, where, where_rare
from geokernels._kernels.core.angle import Degrees, wrap_degrees
from geokernels._kernels.core.cartesian import minus, plus
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.shift_grid import Patch, ShiftGrid
from geokernels._kernels.steps import Point, Step
from geokernels._kernels.steps.cart import from_geocentric
from geokernels._kernels.steps.epochs import years_since

Content = Literal[
    "horizontal",
    "vertical",
    "geocentric",
    "velocity",
    "horizontal velocity",
    "horizontal metre",
    "horizontal degree",
    "vertical metre",
    "3d metre",
    "3d degree",
]
"""Arcseconds east and north, or metres in a plane; metres up; metres along X, Y and Z; millimetres
a year east, north and up; and the offsets of a deformation model, with their horizontal unit."""

_DEGREES_PER_SECOND = 1 / 3600
# Each step gains two digits or more, so what is left after a change of 10 um is below 0.1 um.
_TOLERANCE_DEGREES, _TOLERANCE_METRES = 1e-10, 1e-5


Loader = Callable[[Content], ShiftGrid | None]
"""Gives that part of the files that `+grids` names, or None if they lack it."""


def _position(grid: ShiftGrid, point: Point) -> tuple[Real, ...]:
    return point.xy if grid.is_projected else tuple(angle.degrees for angle in point.lonlat)


def _moved(grid: ShiftGrid, point: Point, x: Real, y: Real) -> Point:
    if grid.is_projected:
        return point.moved(x, y)
    return point.moved(Degrees(wrap_degrees(x)), Degrees(y))


def _offsets(grid: ShiftGrid, x: Real, y: Real, patch: Patch | None = None) -> tuple[Real, ...]:
    values = grid.at(x, y, patch)
    return values if grid.is_projected else tuple(v * _DEGREES_PER_SECOND for v in values)


def _shift(grid: ShiftGrid, point: Point) -> Point:
    x, y = _position(grid, point)
    moved = plus((x, y), _offsets(grid, x, y))
    return _moved(grid, point, *(plus(moved, grid.constants) if grid.constants else moved))


def _unshift(grid: ShiftGrid, point: Point) -> Point:
    """The point that the shift brings here, by fixed-point iteration.

    As in PROJ, it keeps to the given point's subgrid while that holds it, and a point that leaves
    the grid altogether keeps its last estimate. A biquadratic surface jumps at every half cell,
    where no iteration settles, so NADCON 5 defines its inverse as the first estimate.
    """
    given = _position(grid, point)
    given = minus(given, grid.constants) if grid.constants else given
    home = grid.patch_at(*given)

    def back(x: Real, y: Real, patch: Patch) -> tuple[Real, ...]:
        return minus(given, _offsets(grid, x, y, patch))

    def improve(x: Real, y: Real) -> tuple[tuple[Real, Real], Real]:
        patch = home
        if grid.index:
            fields = where_rare(~home.holds(x, y), lambda: (*grid.patch_at(x, y),), (*home,))
            patch = type(home)(*fields)
        new_x, new_y = where(patch.holds(x, y), back(x, y, patch), (x, y))
        return (new_x, new_y), maximum(abs(new_x - x), abs(new_y - y))

    x, y = back(given[0], given[1], home)
    if not grid.biquadratic:
        tolerance = _TOLERANCE_METRES if grid.is_projected else _TOLERANCE_DEGREES
        x, y = iterate(improve, (x, y), tolerance=tolerance, limit=12)
    return _moved(grid, point, x, y)


def _lift(grid: ShiftGrid, point: Point, factor: Real) -> Point:
    x, y = point.xy if grid.is_projected else point.lonlat
    point = point.moved(x, y)
    (up,) = grid.at(*_position(grid, point))
    return point.moved(x, y, point.z + factor * up)


class GridShift(Step):
    """Offsets in position, in height, or in all three."""

    names = ("hgridshift", "vgridshift", "gridshift")

    def __init__(self, parameters: Parameters, load: Loader) -> None:
        name = parameters.name
        keeps_height = name == "hgridshift" or parameters.flag("no_z_transform")
        self.horizontal = None if name == "vgridshift" else load("horizontal")
        self.vertical = None if keeps_height else load("vertical")
        self.factor = parameters.number("multiplier", -1.0) if name == "vgridshift" else 1.0
        in_plane = any(grid and grid.is_projected for grid in (self.horizontal, self.vertical))
        self.takes = self.gives = "numbers" if in_plane else "angles"

    def forward(self, point: Point) -> Point:
        lifts_first = not (self.vertical and self.vertical.is_own_image)
        return self._apply(_shift, point, self.factor, lifts_first)

    def inverse(self, point: Point) -> Point:
        is_one_step = bool(self.horizontal and self.horizontal.biquadratic)
        lifts_first = is_one_step and not (self.vertical and self.vertical.is_own_image)
        return self._apply(_unshift, point, -self.factor, lifts_first)

    def _apply(
        self, move: Callable[[ShiftGrid, Point], Point], point: Point, up: Real, lifts_first: bool
    ) -> Point:
        """A height offset is read where the shift was, or in an image of its own where it ends."""
        if self.vertical and lifts_first:
            point = _lift(self.vertical, point, up)
        point = move(self.horizontal, point) if self.horizontal else point
        return _lift(self.vertical, point, up) if self.vertical and not lifts_first else point


class BeforeEvent(Step):
    """The shift of an earthquake: for points observed before it, if the `final` epoch is after."""

    takes, gives = "angles", "angles"

    def __init__(self, shift: Step, event: float, final: float) -> None:
        self.shift, self.reference, self.has_happened = shift, event, final > event

    @property
    def drift(self) -> float:
        return math.inf if self.has_happened else 0.0

    def _if_earlier(self, point: Point, move: Callable[[Point], Point]) -> Point:
        years = years_since(self.reference, point) if self.has_happened else None
        if years is None:
            return point
        both = ((*(angle.degrees for angle in p.lonlat), p.z) for p in (move(point), point))
        lon, lat, height = where(years < 0.0, *both)
        return point.moved(Degrees(lon + 0.0 * years), Degrees(lat), height)  # NaN without a year

    def forward(self, point: Point) -> Point:
        return self._if_earlier(point, self.shift.forward)

    def inverse(self, point: Point) -> Point:
        return self._if_earlier(point, self.shift.inverse)


class GeocentricGridShift(Step):
    """A translation that varies with place, as between NTF and RGF93."""

    names = ("xyzgridshift",)
    takes, gives = "numbers", "numbers"

    def __init__(self, parameters: Parameters, load: Loader) -> None:
        self.grid, self.spheroid = load("geocentric"), parameters.spheroid
        self.factor = parameters.number("multiplier", 1.0)
        side = parameters.text("grid_ref", "input_crs", among=("input_crs", "output_crs"))
        self.laid_on_input = side == "input_crs"

    def _translate(self, point: Point, factor: Real, read_here: bool) -> Point:
        if (grid := self.grid) is None:
            return point

        def improve(*where_read: Real) -> tuple[tuple[Real, ...], Real]:
            lon, lat, _ = from_geocentric(self.spheroid, *where_read)
            shift = grid.at(lon.degrees, lat.degrees)
            new = tuple(v + factor * d for v, d in zip(point.xyz, shift, strict=True))
            return new, sum(abs(a - b) for a, b in zip(new, where_read, strict=True))

        moved, _ = improve(*point.xyz)
        if not read_here:
            moved = iterate(improve, moved, tolerance=_TOLERANCE_METRES, limit=12)
        return point.moved(*moved)

    def forward(self, point: Point) -> Point:
        return self._translate(point, self.factor, self.laid_on_input)

    def inverse(self, point: Point) -> Point:
        return self._translate(point, -self.factor, not self.laid_on_input)
