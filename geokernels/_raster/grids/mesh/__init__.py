"""Cells that are placed by a table of coordinates: swaths, model grids, control points."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._raster.grids.mesh import walk
from geokernels._raster.grids.mesh.boxes import BoxTree, Voxels
from geokernels._raster.grids.mesh.links import QUAD, RIM, Links, links_of
from geokernels._raster.grids.mesh.overlaps import overlaps_of
from geokernels._raster.grids.mesh.quad import OWN_HALF
from geokernels._raster.grids.mesh.space import Space
from geokernels._raster.grids.value import Value, frozen_copy
from geokernels._raster.numba_formulas import read_only


class Spacing(NamedTuple):
    """Where a mesh's nodes stand among the raster's cells, of which cell i reaches from i to
    i + 1."""

    first: float
    across: float = 1.0
    down: float = 1.0


CENTRES, CORNERS = Spacing(0.5), Spacing(0.0)
_JUMP, _JUMP_OF_CORNERS = 3, 20
"""How much longer than those around it a link may be. Cells that state their corners may differ
much in size."""


@dataclass(frozen=True, eq=False)
class Mesh(Value):
    """Nodes in rows and columns, joined into bilinear quadrilaterals.

    `x` and `y` are NaN where a node has no place. They are angles if there is a `period`.
    """

    x: np.ndarray
    y: np.ndarray
    period: float | None
    spacing: Spacing = CENTRES
    space: Space = field(init=False)
    is_closed: bool = field(init=False)
    points: np.ndarray = field(init=False)
    links: Links = field(init=False)

    def __post_init__(self) -> None:
        x, y = frozen_copy(self.x), frozen_copy(self.y)
        space, at_centres = Space.around(x, y, self.period), self.spacing == CENTRES
        points = space.points(x, y)
        if is_closed := at_centres and _is_cyclic(points):
            points = np.concatenate([points, points[..., :1]], axis=-1)
        links = links_of(points, space.is_flat, _JUMP if at_centres else _JUMP_OF_CORNERS)
        for array in (points, *links):
            array.flags.writeable = False
        vars(self).update(x=x, y=y, space=space, is_closed=is_closed, points=points, links=links)

    def _content(self) -> tuple[object, ...]:
        middle = self.x[len(self.x) // 2, :: self.x.shape[1] // 4 + 1].tolist()  # for a better hash
        return self.x, self.y, self.period, *self.spacing, *(x for x in middle if x == x)

    @cached_property
    def nodes(self) -> walk.Nodes:
        return walk.Nodes(self.space, self.points, (self.links.flags & QUAD) > 0)

    @cached_property
    def _place(self) -> Kernel:
        return Kernel(walk.place, self.nodes, inputs=2)

    @cached_property
    def tree(self) -> BoxTree:
        return BoxTree(self.points, self.links, self.space.is_flat)

    def place(
        self, columns: np.ndarray, rows: np.ndarray, lone: bool = False
    ) -> tuple[np.ndarray, ...]:
        """x and y at positions among the cells. With `lone`, a node always has its own, even one
        that is joined to no other, whatever else is asked for with it."""
        first, across, down = self.spacing
        columns, rows = (np.asarray(columns) - first) / across, (np.asarray(rows) - first) / down
        height, width = self.x.shape
        is_node = _is_index(columns, width) & _is_index(rows, height)
        if is_node.all():
            return tuple(each[rows.astype(int), columns.astype(int)] for each in (self.x, self.y))
        x, y = self._place(columns, rows)
        if not lone:
            return x, y
        at = tuple(np.broadcast_to(each, x.shape)[is_node].astype(int) for each in (rows, columns))
        x[is_node], y[is_node] = self.x[at], self.y[at]
        return x, y

    def outline(self) -> tuple[np.ndarray, ...]:
        """x and y of the corners of all the cells at an edge or a gap."""
        rows, columns = np.divmod(np.flatnonzero(self.links.flags & RIM), self.points.shape[2])
        i, j = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])[..., None] * self.spacing.first
        return self._place((columns + i).ravel(), (rows + j).ravel())

    def finder(self, interpolates: bool) -> "Finder":
        return Finder(self, interpolates)

    @cached_property
    def voxels(self) -> Voxels:
        return Voxels(self.points, self.links, self.tree)

    def breaks(self) -> np.ndarray | None:
        """For each node, how many quadrilaterals above it and to its left are not joined."""
        if self.spacing != CENTRES:
            return None
        broken = (self.links.flags[:-1, :-1] & QUAD) == 0
        if not broken.any():
            return None
        return np.pad(broken, (1, 0)).cumsum(0, np.int32).cumsum(1, np.int32)


class Finder:
    """Finds the position among a mesh's cells of points in its CRS.

    A table of voxels gives a quadrilateral nearby, from which a vector formula walks to the point.
    The few points that it does not reach, at edges and gaps, are searched for in a tree of boxes.
    """

    def __init__(self, mesh: Mesh, interpolates: bool) -> None:
        self._space, self._spacing, self._tree = mesh.space, mesh.spacing, mesh.tree
        self._points, self._flags = mesh.points, mesh.links.flags
        # Interpolation must not lean on a cell across a gap.
        self._rim = -1.0 if mesh.spacing.first == 0 else 0.0 if interpolates else OWN_HALF
        self._walk = Kernel(walk.from_nearby, mesh.nodes, mesh.voxels, inputs=2, fills=None)
        overlaps = overlaps_of(mesh.points, mesh.links.flags)
        self._cross = overlaps and Kernel(walk.to_own_scan, mesh.nodes, overlaps, inputs=4)

    def __call__(self, x: np.ndarray, y: np.ndarray) -> None:
        """Overwrite flat x and y with columns and rows; NaN outside the mesh."""
        from geokernels._raster.grids.mesh.search import search

        columns, rows = np.empty((2, x.size))
        self._walk.run((x, y, columns, rows))
        if (lost := np.flatnonzero(rows == walk.LOST)).size:
            points, found = self._space.points(x[lost], y[lost]), np.empty((2, lost.size))
            mesh = self._points, self._flags, self._tree.boxes, self._tree.levels
            search(*map(read_only, mesh), self._space.is_flat, self._rim, points, found)
            columns[lost], rows[lost] = found
        if self._cross:
            self._cross.run((x, y, columns, rows, columns, rows))
        first, across, down = self._spacing
        for nodes, step, cells in ((columns, across, x), (rows, down, y)):
            np.add(nodes if step == 1 else nodes * step, first, out=cells)


def _is_index(at: np.ndarray, size: int) -> np.ndarray:
    return (at == np.floor(at)) & (at >= 0) & (at < size)


def _is_cyclic(points: np.ndarray) -> bool:
    """Whether the first column follows the last, as in a global ocean model."""
    if points.shape[2] < 8:
        return False
    step, seam = points[..., -1] - points[..., -2], points[..., 0] - points[..., -1]
    length, turn = np.linalg.norm(step, axis=0), np.linalg.norm(seam - step, axis=0)
    return bool((turn < 0.5 * length).sum() > 0.5 * np.isfinite(turn).sum())
