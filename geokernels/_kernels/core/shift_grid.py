"""Values at the nodes of a geographic or projected grid, and their interpolation."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._formula import (
    Constants,
    Mask,
    Real,
    clip,
    floor,
    is_finite,
    lookup,
    minimum,
    only_where,
    value_of,
    where,
)
from geokernels._kernels.core.angle import wrap_degrees
from geokernels._kernels.core.cells import Box, BoxCells
from geokernels._limits import MOST_SUBGRID_CELLS

_SLACK_CELLS = 2e-5  # PROJ's allowance for a point on the edge
_COMPARED_HALVINGS = 4
_VALUES_PER_STRIP = 2**18


def _goes_round(columns: int, lon_step: float) -> bool:
    return columns > 1 and math.isclose(lon_step * columns, 360, abs_tol=1e-6)


def values_by_strips(
    shape: tuple[int, int, int],
    lon_step: float,
    read: Callable[[int, int], np.ndarray],
    *,
    block_rows: int = 1,
    from_north: bool = False,
) -> np.ndarray:
    """A subgrid's values in the very form that a `ShiftGrid` keeps, so that they are never copied.

    `read(first, count)` gives the next rows of the file. `lon_step` is 0 for a grid in a plane.
    """
    rows, columns, components = shape
    values = np.empty((rows, columns + _goes_round(columns, lon_step), components), np.float32)
    as_stored = values[::-1] if from_north else values
    height = block_rows * math.ceil(_VALUES_PER_STRIP / (block_rows * columns * components))
    for first in range(0, rows, height):
        strip = read(first, min(height, rows - first))
        as_stored[first : first + height, :columns] = strip
        as_stored[first : first + height, columns:] = strip[:, :1]
    return values


class Subgrid(NamedTuple):
    """A regular patch of nodes, placed in degrees unless it is projected."""

    west: float
    south: float
    lon_step: float
    lat_step: float
    values: np.ndarray
    """Rows from the south, columns from the west, and components. NaN where there is no value."""
    interpolation: str = "bilinear"
    """As its file asks."""
    is_own_image: bool = False
    """Of height offsets: whether they are stored apart from the file's horizontal ones."""
    is_projected: bool = False
    constants: tuple[float, ...] = ()
    """What is added to each component: in single precision it would swamp the values."""

    @property
    def box(self) -> Box:
        rows, columns, _ = self.values.shape
        east = self.west + self.lon_step * (columns - 1)
        return Box(self.west, self.south, east, self.south + self.lat_step * (rows - 1))

    def closed(self) -> "Subgrid":
        """A grid that goes round the Earth repeats its first column, to fill the last gap."""
        if self.is_projected or not _goes_round(self.values.shape[1], self.lon_step):
            return self
        return self._replace(values=np.concatenate([self.values, self.values[:, :1]], axis=1))


class Patch(NamedTuple):
    """A subgrid as a formula sees it."""

    middle_lon: Real
    south: Real
    columns_per_degree: Real
    rows_per_degree: Real
    last_column: Real
    last_row: Real
    start: Real
    """Where its values begin in the grid's table."""

    def wrapped(self, lon: Real) -> Real:
        return wrap_degrees(lon)

    @property
    def box(self) -> Box:
        return Box(*self.position(0.0, 0.0), *self.position(self.last_column, self.last_row))

    def position(self, column: Real, row: Real) -> tuple[Real, Real]:
        lon = self.middle_lon + (column - 0.5 * self.last_column) / self.columns_per_degree
        return lon, self.south + row / self.rows_per_degree

    def place(self, lon: Real, lat: Real) -> tuple[Real, Real]:
        """The column and the row, with their fractions."""
        from_middle = self.wrapped(lon - self.middle_lon) * self.columns_per_degree
        return from_middle + 0.5 * self.last_column, (lat - self.south) * self.rows_per_degree

    def holds(self, lon: Real, lat: Real) -> Mask:
        column, row = self.place(lon, lat)
        across = abs(column - 0.5 * self.last_column) <= 0.5 * self.last_column + _SLACK_CELLS
        return across & (abs(row - 0.5 * self.last_row) <= 0.5 * self.last_row + _SLACK_CELLS)


class _PlanePatch(Patch):
    """One in projected coordinates, whose unit stands for the degree."""

    def wrapped(self, lon: Real) -> Real:
        return lon


class Node(NamedTuple):
    weight: Real
    column: Real
    row: Real
    start: Real
    """Where its components begin in the grid's table."""


def _patches(subgrids: Sequence[Subgrid]) -> Iterator[Patch]:
    start = 0
    for subgrid in subgrids:
        (rows, columns, _), box = subgrid.values.shape, subgrid.box
        densities = 1 / subgrid.lon_step, 1 / subgrid.lat_step
        fields = (box.west + box.east) / 2, box.south, *densities, columns - 1, rows - 1, start
        yield (_PlanePatch if subgrid.is_projected else Patch)(*map(float, fields))
        start += subgrid.values.size


def _boxes(patch: Patch) -> list[Box]:
    """Its extent with the slack, once for each time that it meets longitudes -180 to 180."""
    reach = (0.5 * patch.last_column + _SLACK_CELLS) / patch.columns_per_degree
    south = patch.south - _SLACK_CELLS / patch.rows_per_degree
    north = patch.south + (patch.last_row + _SLACK_CELLS) / patch.rows_per_degree
    if isinstance(patch, _PlanePatch):
        return [Box(patch.middle_lon - reach, south, patch.middle_lon + reach, north)]
    middles = (patch.middle_lon + turn for turn in (-360, 0, 360))
    copies = (Box(middle - reach, south, middle + reach, north) for middle in middles)
    return [box for box in copies if box.west <= 180 and box.east >= -180]


class Edges(Constants):
    """Numbers in rising order."""

    def __init__(self, edges: np.ndarray) -> None:
        halvings = edges.size.bit_length()
        self.edges = np.append(edges, np.inf)
        # A read from a table costs as much as a dozen comparisons, so the first halvings compare.
        self.fine_halvings = max(halvings - _COMPARED_HALVINGS, 0)
        places = np.arange(1, 2 ** (halvings - self.fine_halvings)) << self.fine_halvings
        self.milestones = tuple(self.edges.take(places - 1, mode="clip"))

    def count_up_to(self, value: Real) -> Real:
        """By bisection."""
        count: Real = 0.0
        for milestone in self.milestones:
            count = where(milestone <= value, count + 2.0**self.fine_halvings, count)
        for power in reversed(range(self.fine_halvings)):
            trial = count + 2.0**power
            count = where(lookup(self.edges, trial - 1.0) <= value, trial, count)
        return count


class _Index(Constants):
    """Finds the subgrid of a point in a few steps, however many there are."""

    def __init__(self, patches: Sequence[Patch]) -> None:
        boxes = [(number, box) for number, each in enumerate(patches) for box in _boxes(each)]
        cells = BoxCells(box for _, box in boxes)
        if math.prod(cells.shape) > MOST_SUBGRID_CELLS:
            raise InputError(f"its {len(patches)} subgrids are too many to index")
        self.numbers = np.full(cells.shape, len(patches), np.int32)
        for number, box in reversed(boxes):
            self.numbers[cells.inside(box)] = number
        self.columns, self.rows = Edges(cells.x_edges), Edges(cells.y_edges)
        self.width = float(cells.shape[1])
        nowhere = [math.nan] * len(Patch._fields)
        self.fields = tuple(np.array([*patches, nowhere]).T.copy())

    def patch_at(self, lon: Real, lat: Real, like: Patch) -> Patch:
        column, row = self.columns.count_up_to(like.wrapped(lon)), self.rows.count_up_to(lat)
        number = lookup(self.numbers, row * self.width + column)
        return type(like)(*(lookup(field, number) for field in self.fields))


def _linear(place: Real, last: Real) -> tuple[Real, tuple[Real, ...]]:
    """The first node of the stencil, and the weights of its nodes."""
    first = minimum(floor(value_of(place)), last - 1.0)
    return first, (1.0 - (place - first), place - first)


def _quadratic(place: Real, last: Real) -> tuple[Real, tuple[Real, ...]]:
    """The parabola through the three nearest nodes, as NADCON 5 prescribes."""
    middle = clip(-floor(0.5 - value_of(place)), 1.0, last - 1.0)
    u = place - middle
    return middle - 1.0, (0.5 * u * (u - 1.0), 1.0 - u * u, 0.5 * u * (u + 1.0))


class ShiftGrid(Constants):
    """Subgrids in order of precedence: a point takes the first that holds it."""

    def __init__(self, subgrids: Sequence[Subgrid], biquadratic: bool = False) -> None:
        subgrids = [subgrid.closed() for subgrid in subgrids]
        parts = [np.ascontiguousarray(each.values, np.float32).ravel() for each in subgrids]
        values = np.concatenate(parts) if len(parts) > 1 else parts[0]
        self._set(list(_patches(subgrids)), values, subgrids[0].values.shape[2], biquadratic)
        self.is_own_image = subgrids[0].is_own_image
        self.constants, *others = {
            each.constants if any(each.constants) else () for each in subgrids
        }
        if others:
            raise InputError("its subgrids differ in their constant_offset")

    def _set(
        self, patches: Sequence[Patch], values: np.ndarray, components: int, biquadratic: bool
    ) -> None:
        self.values, self.components, self.biquadratic = values, components, biquadratic
        self.has_gaps = self.components == 1 and not np.isfinite([values.min(), values.max()]).all()
        self.first, self.is_projected = patches[0], isinstance(patches[0], _PlanePatch)
        self.index = _Index(patches) if len(patches) > 1 else None

    def patches(self) -> list[Patch]:
        rows = np.transpose(self.index.fields)[:-1].tolist() if self.index else [self.first]
        return [Patch(*row) for row in rows]

    def state(self) -> dict[str, Any]:
        """As plain data, for a pickle."""
        return {
            "patches": [patch._asdict() for patch in self.patches()],
            "values": self.values,
            "components": self.components,
            "biquadratic": self.biquadratic,
            "is_own_image": self.is_own_image,
            "is_projected": self.is_projected,
            "constants": self.constants,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "ShiftGrid":
        kind = _PlanePatch if state.get("is_projected") else Patch
        grid, patches = object.__new__(cls), [kind(**each) for each in state["patches"]]
        values = np.ascontiguousarray(state["values"], np.float32)
        grid._set(patches, values, state["components"], state["biquadratic"])
        grid.is_own_image = state.get("is_own_image", False)
        grid.constants = state.get("constants", ())
        return grid

    def patch_at(self, lon: Real, lat: Real) -> Patch:
        return self.index.patch_at(lon, lat, self.first) if self.index else self.first

    def at(self, lon: Real, lat: Real, patch: Patch | None = None) -> tuple[Real, ...]:
        """Every component at a point given in degrees, without `constants`; NaN off the grid."""
        patch = patch or self.patch_at(lon, lat)
        nodes, inside = self.nodes_around(lon, lat, patch), patch.holds(lon, lat)
        return tuple(only_where(inside, self._mean(nodes, k)) for k in range(self.components))

    def nodes_around(self, lon: Real, lat: Real, patch: Patch) -> list[Node]:
        stencil = _quadratic if self.biquadratic else _linear
        (column, across), (row, up) = (
            stencil(clip(place, 0.0, last), last)
            for place, last in zip(
                patch.place(lon, lat), (patch.last_column, patch.last_row), strict=True
            )
        )
        stride = (patch.last_column + 1.0) * self.components
        corner = patch.start + row * stride + column * self.components
        return [
            Node(north * east, column + i, row + j, corner + j * stride + i * self.components)
            for j, north in enumerate(up)
            for i, east in enumerate(across)
        ]

    def value(self, node: Node, component: int) -> Real:
        return lookup(self.values, node.start + component)

    def _mean(self, nodes: list[Node], component: int) -> Real:
        terms = [(node.weight, self.value(node, component)) for node in nodes]
        if not self.has_gaps or self.biquadratic:
            return sum(weight * value for weight, value in terms)
        # At the coast of a land-only geoid, the nodes that have a value share the weight.
        terms = [where(is_finite(value), (weight, value), (0.0, 0.0)) for weight, value in terms]
        return sum(weight * value for weight, value in terms) / sum(weight for weight, _ in terms)
