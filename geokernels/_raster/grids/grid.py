"""A grid as a plain value: two axes and a CRS."""

from __future__ import annotations

import math
from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from geokernels._arrays import georeference
from geokernels._arrays.libraries import xr
from geokernels._arrays.quantity import coordinates_of
from geokernels._arrays.values import plain_numbers
from geokernels._errors import CRSError, InputError
from geokernels._labels.units import Unit
from geokernels._limits import LARGEST_COORDINATE, MOST_TURNS
from geokernels._planning.system import System
from geokernels._points.extent import Bounds, period_of
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.value import Value, frozen_copy
from geokernels._types import Labelled

if TYPE_CHECKING:
    from geokernels._arrays.xarray_internals import Parts


@dataclass(frozen=True, eq=False)
class Grid(Value):
    """The axes are in the unit of the CRS. Grids are equal if they put the same cells in the same
    places, whatever their `dims` and `labels`."""

    system: System
    x: Axis
    y: Axis
    dims: tuple[Hashable, Hashable] = ("y", "x")
    labels: dict[Hashable, xr.Variable] | None = None
    """The coordinates that the grid was read from: y and x, or if they are 2-D, x and y."""

    def __post_init__(self) -> None:
        check_flat(self.system)

    def _content(self) -> tuple[Any, ...]:
        return self.system._definition, self.x, self.y

    @classmethod
    def from_bounds(
        cls, system: System, bounds: Any, *, resolution: Any = None, shape: Any = None
    ) -> Grid:
        """North-up. A resolution is kept exactly, and the bounds grow east and south to fit it."""
        west, south, east, north = checked_bounds(bounds, system)
        if (resolution is None) == (shape is None):
            raise InputError("give either resolution or shape, not both")
        if shape is None:
            width, height = _checked_resolution(resolution, system)
            columns, rows = _cells(east - west, width), _cells(north - south, height)
        else:
            rows, columns = _checked_shape(shape)
            width, height = (east - west) / columns, (north - south) / rows
        return cls(system, Axis(west, width, columns), Axis(north, -height, rows))

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size, self.x.size

    @cached_property
    def y_to_poles(self) -> Axis:
        """Gaussian latitudes stop short of the poles, but their cells do not."""
        y, period = self.y, period_of(self.system)
        if not period or y.uneven is None or y.stated_edges is not None:
            return y
        edges = y.edges()
        for end in (0, -1):
            if 0 < period / 4 - abs(edges[end]) < abs(y.step) / 2:
                edges[end] = math.copysign(period / 4, edges[end])
        return replace(y, origin=float(edges[0]), stated_edges=edges)

    @property
    def extent(self) -> Bounds:
        """The limits of the axes."""
        (west, east), (south, north) = self.x.limits, self.y.limits
        return Bounds(west, south, east, north)

    @property
    def bounds(self) -> Bounds:
        return self.extent

    @property
    def centre(self) -> tuple[float, float]:
        return sum(self.x.limits) / 2, sum(self.y.limits) / 2

    def place(self, x: Any, y: Any) -> tuple[np.ndarray, ...]:
        """The coordinates in the CRS of points on the axes."""
        return x, y

    @property
    def geotransform(self) -> str | None:
        """As GDAL writes it; an uneven grid has none."""
        if self.x.uneven is not None or self.y.uneven is not None:
            return None
        numbers = self.x.origin, self.x.step, 0, self.y.origin, 0, self.y.step
        return " ".join(repr(float(number)) for number in numbers)

    def coordinates(self) -> dict[Hashable, xr.Variable]:
        """y and x with their CF attributes; those of a template keep its values."""
        x, y, _ = coordinates_of(self.system)
        attributes = {
            dim: {**quantity.attributes, "axis": str(quantity.axis).upper()}
            for dim, quantity in zip(self.dims, (y, x), strict=True)
        }
        if self.labels is None:
            return {
                dim: xr.Variable(dim, axis.centres(), attributes[dim], {"_FillValue": None})
                for dim, axis in zip(self.dims, (self.y, self.x), strict=True)
            }
        coordinates = {}
        for place, (name, label) in enumerate(self.labels.items()):
            usual = attributes[label.dims[0]] if label.ndim == 1 else (x, y)[place].attributes
            # The variable of cell bounds does not come along.
            own = {k: v for k, v in label.attrs.items() if k not in ("bounds", "coordinates")}
            encoding = {} if "_FillValue" in own else {"_FillValue": None}
            coordinates[name] = xr.Variable(label.dims, label.values, {**usual, **own}, encoding)
        return coordinates

    @cached_property
    def indexed_coordinates(self) -> Parts:
        """To be copied, not changed."""
        from geokernels._arrays.xarray_internals import Parts

        return Parts.of_coordinates(self.coordinates())

    def label(self, obj: Labelled) -> Labelled:
        """Give an object with the grid's dimensions its coordinates, CRS and GeoTransform."""
        placed = obj.assign_coords(self.coordinates())
        result = georeference.with_system(placed, self.system)
        result[georeference.MAPPING].attrs.update(self.placement())
        return result

    def with_own_labels(self) -> Grid:
        """For keeping: an object's coordinates may be changed in place."""
        labels = self.labels and {
            name: xr.Variable(each.dims, frozen_copy(each.values), deepcopy(each.attrs))
            for name, each in self.labels.items()
        }
        return replace(self, labels=labels)

    def placement(self) -> dict[str, Any]:
        """What a grid mapping says of the cells, beside the CRS."""
        return {"GeoTransform": geotransform} if (geotransform := self.geotransform) else {}


def check_flat(system: System) -> None:
    if system.kind == "geocentric":
        raise CRSError(f"{system.name!r} is geocentric: a grid needs a geographic or projected CRS")


def _numbers(
    value: Any, counts: tuple[int, ...], expected: str, unit: Unit | None = None
) -> list[float]:
    try:
        numbers = np.ravel(plain_numbers(value, expected.split()[0], unit))
    except InputError:
        try:
            numbers = np.ravel(np.asarray(value, dtype=np.float64))  # numbers as text
        except (TypeError, ValueError, OverflowError):
            numbers = np.empty(0)
    if numbers.size not in counts or not np.isfinite(numbers).all():
        raise InputError(f"{expected}; got {value!r:.80}")
    return numbers.tolist()


def checked_bounds(bounds: Any, system: System) -> Bounds:
    """In longitudes, an east below the west means across the antimeridian."""
    expected = "bounds must be four finite numbers: west, south, east, north"
    west, south, east, north = _numbers(bounds, (4,), expected, coordinates_of(system)[1].unit)
    if period := period_of(system):
        east += period if east < west else 0
        if min(abs(south), abs(north)) > period / 4 and south * north > 0:
            raise InputError(
                f"the bounds {tuple(bounds)} lie beyond the pole: they must be in the grid's own "
                f"CRS, {system.name!r}, with longitude first"
            )
    farthest = MOST_TURNS * period if period else LARGEST_COORDINATE
    if max(map(abs, (west, south, east, north))) > farthest:
        raise InputError(
            f"the bounds {tuple(bounds)} lie beyond {farthest:,.0f}: they must be in the grid's "
            f"own CRS, {system.name!r}"
        )
    if west >= east or south >= north:
        raise InputError(f"{expected}, with west < east and south < north; got {tuple(bounds)}")
    return Bounds(west, south, east, north)


def _checked_resolution(resolution: Any, system: System) -> tuple[float, float]:
    expected = "resolution must be a positive number, or one for x and one for y"
    sizes = _numbers(resolution, (1, 2), expected, coordinates_of(system)[1].unit)
    # rioxarray reports the y resolution of a north-up grid as negative.
    if sizes[0] <= 0 or sizes[-1] == 0:
        raise InputError(f"{expected}; got {resolution!r}")
    if max(map(abs, sizes)) > LARGEST_COORDINATE:
        raise InputError(f"a resolution is at most {LARGEST_COORDINATE:,}; got {resolution!r}")
    return sizes[0], abs(sizes[-1])


def _checked_shape(shape: Any) -> tuple[int, int]:
    expected = "shape must be two whole numbers from 1 up: rows, columns"
    rows, columns = _numbers(shape, (2,), expected)
    if min(rows, columns) < 1 or rows % 1 or columns % 1:
        raise InputError(f"{expected}; got {shape!r}")
    return int(rows), int(columns)


def _cells(length: float, step: float) -> int:
    """Rounded up, but not for a rounding error."""
    return max(math.ceil(min(length / step, 1e18) - 1e-6), 1)
