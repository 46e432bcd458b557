"""A deformation model, such as New Zealand's: a sum of grids, each times a function of time.

Source: PROJ's manual and `deformation_model.schema.json`, which follow LINZ's proposal.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from geokernels._formula import (
    DEGREES,
    Constants,
    Mask,
    Real,
    clip,
    iterate,
    only_where,
    where,
    where_rare,
)
from geokernels._kernels.core.angle import Degrees, wrap_degrees
from geokernels._kernels.core.cartesian import Vector, combine, minus, plus, product, transposed
from geokernels._kernels.core.cells import Box
from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.shift_grid import Patch, ShiftGrid
from geokernels._kernels.steps import Point, Step
from geokernels._kernels.steps.cart import from_geocentric, to_geocentric
from geokernels._kernels.steps.epochs import required_epoch
from geokernels._kernels.steps.models.time_functions import time_function
from geokernels._kernels.steps.topocentric import local_axes


class _Extent(Constants):
    """A box, in degrees or in a plane."""

    def __init__(self, sides: Sequence[float], is_projected: bool) -> None:
        west, south, east, north = self.box = Box(*sides)
        self.is_projected = is_projected
        self.middle = (west + east) / 2, (south + north) / 2
        self.reach = (east - west) / 2, (north - south) / 2
        self.slack = 1e-5 if is_projected else 1e-9

    def _from_middle(self, x: Real, y: Real) -> Vector:
        across, up = minus((x, y), self.middle)
        return across if self.is_projected else wrap_degrees(across), up

    def holds(self, x: Real, y: Real, margin: Real = 0.0) -> Mask:
        across, up = minus(tuple(map(abs, self._from_middle(x, y))), self.reach)
        return (across <= self.slack + margin) & (up <= self.slack + margin)

    def nearest(self, x: Real, y: Real) -> Vector:
        arms = zip(self._from_middle(x, y), self.reach, strict=True)
        return plus(self.middle, tuple(clip(arm, -reach, reach) for arm, reach in arms))


class _Component(Constants):
    def __init__(self, stated: Mapping[str, Any], grid: ShiftGrid) -> None:
        self.grid, self.moves, self.turns_nodes = grid, stated["moves"], stated["turns_nodes"]
        self.extent = _Extent(stated["extent"], grid.is_projected)
        self.time_function = time_function(**stated["time_function"])

    def added_to(self, total: Vector, x: Real, y: Real, epoch: Real) -> Vector:
        """East, north and up. Most components are earthquakes, and touch few points."""
        factor = self.time_function.at(epoch)

        def with_this() -> Vector:
            patch = self.grid.patch_at(x, y)
            values = self.grid.at(x, y, patch)
            if self.turns_nodes:
                values = *self._geocentric_mean(x, y, patch), *values[2:]
            values = (0.0, 0.0, *values) if self.moves == "vertical" else (*values, 0.0)[:3]
            return tuple(where(patch.holds(x, y), combine(1.0, total, factor, values), total))

        return tuple(where_rare(self.extent.holds(x, y) & (factor != 0.0), with_this, total))

    def _geocentric_mean(self, lon: Real, lat: Real, patch: Patch) -> Vector:
        """Near a pole, east and north differ from node to node, so vectors are added in space."""
        mean: Vector = (0.0, 0.0, 0.0)
        for node in self.grid.nodes_around(lon, lat, patch):
            axes = local_axes(*map(Degrees, patch.position(node.column, node.row)))[:2]
            offset = self.grid.value(node, 0), self.grid.value(node, 1)
            mean = combine(1.0, mean, node.weight, product(transposed(axes), offset))
        return product(local_axes(Degrees(lon), Degrees(lat))[:2], mean)


class DeformationModel(Step):
    """There is no result outside the model's extent or its years."""

    drift, needs_epoch = float("inf"), True

    def __init__(
        self, parameters: Parameters, model: Mapping[str, Any], grids: Sequence[ShiftGrid]
    ) -> None:
        self.spheroid, self.is_projected = parameters.spheroid, model["is_projected"]
        self.takes = self.gives = "numbers" if self.is_projected else "angles"
        self.adds_as_it_is = self.is_projected or model["unit"] == "degree"
        self.adds_in_space = model["method"] == "geocentric"
        self.extent, self.years = _Extent(model["extent"], self.is_projected), model["years"]
        self.components = tuple(map(_Component, model["components"], grids))
        # How far outside a point may have been moved, and when its inverse has settled.
        self.margin, self.tolerance = (10_000.0, 1e-7) if self.is_projected else (0.1, 1e-11)

    def _change(self, x: Real, y: Real, epoch: Real) -> Vector:
        """Of the three coordinates, each in its own unit."""
        total: Vector = (0.0, 0.0, 0.0)
        for component in self.components:
            total = component.added_to(total, x, y, epoch)
        if self.adds_as_it_is:
            return total
        (east, north, up), shape, lon, lat = total, self.spheroid, Degrees(x), Degrees(y)
        if self.adds_in_space:
            offset = product(transposed(local_axes(lon, lat)[:2]), (east, north))
            moved = from_geocentric(shape, *plus(to_geocentric(shape, lon, lat, 0.0), offset))
            return wrap_degrees(moved[0].degrees - x), moved[1].degrees - y, up
        per_metre = DEGREES / shape.a
        across = where(east == 0.0, 0.0, east * per_metre / (shape.normal_radius(lat) * lat.cos))
        return across, north * per_metre / shape.meridian_radius(lat), up

    def _read(self, point: Point, margin: Real) -> tuple[Real, Real, Real, Mask]:
        """The position, the epoch, and whether the model holds there and then."""
        x, y = point.xy if self.is_projected else (angle.degrees for angle in point.lonlat)
        first, last = self.years
        epoch = required_epoch(point, first)
        return x, y, epoch, self.extent.holds(x, y, margin) & (epoch >= first) & (epoch <= last)

    def _moved(self, point: Point, x: Real, y: Real, z: Real, is_valid: Mask) -> Point:
        x, y = only_where(is_valid, x), only_where(is_valid, y)
        if self.is_projected:
            return point.moved(x, y, z)
        return point.moved(Degrees(wrap_degrees(x)), Degrees(y), z)

    def forward(self, point: Point) -> Point:
        x, y, epoch, is_valid = self._read(point, 0.0)
        x, y, z = plus((x, y, point.z), self._change(x, y, epoch))
        return self._moved(point, x, y, z, is_valid)

    def inverse(self, point: Point) -> Point:
        x, y, epoch, is_valid = self._read(point, self.margin)

        def improve(*start: Real) -> tuple[Vector, Real]:
            at_x, at_y = self.extent.nearest(*start[:2])
            better = minus((x, y, point.z), self._change(at_x, at_y, epoch))
            return better, abs(better[0] - start[0]) + abs(better[1] - start[1])

        back_x, back_y, z = iterate(improve, (x, y, point.z), tolerance=self.tolerance, limit=20)
        return self._moved(point, back_x, back_y, z, is_valid)
