"""Cells that are placed by a table of coordinates: swaths, model grids, control points."""

import hashlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._raster.grids.mesh import walk
from geokernels._raster.grids.mesh.boxes import BoxTree, Voxels
from geokernels._raster.grids.mesh.links import QUAD, RIM, links_of
from geokernels._raster.grids.mesh.overlaps import overlaps_of
from geokernels._raster.grids.mesh.quad import OWN_HALF
from geokernels._raster.grids.mesh.space import Space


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


class Mesh:
    """Nodes in rows and columns, joined into bilinear quadrilaterals.

    `x` and `y` are NaN where a node has no place. They are angles if there is a `period`.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, period: float | None, spacing: Spacing = CENTRES
    ) -> None:
        self.spacing, self.space = spacing, Space.around(x, y, period)
        self._given = x, y
        points = self.space.points(x, y)
        self.is_closed = spacing == CENTRES and _goes_round(points)
        if self.is_closed:
            points = np.concatenate([points, points[..., :1]], axis=-1)
        jump = _JUMP if spacing == CENTRES else _JUMP_OF_CORNERS
        self.points, self.links = points, links_of(points, self.space.is_flat, jump)
        self.nodes = walk.Nodes(self.space, points, (self.links.flags & QUAD) > 0)
        self._place = Kernel(walk.place, self.nodes, inputs=2)

    @cached_property
    def identity(self) -> str:
        return hashlib.sha256(self.points.data).hexdigest() + repr((self.spacing, self.space.key))

    @cached_property
    def tree(self) -> BoxTree:
        return BoxTree(self.points, self.links, self.space.is_flat)

    def place(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, ...]:
        """x and y at positions among the cells."""
        first, across, down = self.spacing
        columns, rows = (np.asarray(columns) - first) / across, (np.asarray(rows) - first) / down
        if _are_nodes(columns, rows, self._given[0].shape):
            return tuple(each[rows.astype(int), columns.astype(int)] for each in self._given)
        return self._place(columns, rows)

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

    def unbroken(self) -> np.ndarray | None:
        """For each quadrilateral, whether the 4 x 4 nodes around it are all joined."""
        if self.spacing != CENTRES:
            return None
        joined = (self.links.flags[:-1, :-1] & QUAD) > 0
        padded = np.pad(joined, 1, mode="edge")
        rows = padded[:-2] & padded[1:-1] & padded[2:]
        return (rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:]).view(np.uint8)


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
            search(*map(_read_only, mesh), self._space.is_flat, self._rim, points, found)
            columns[lost], rows[lost] = found
        if self._cross:
            self._cross.run((x, y, columns, rows, columns, rows))
        first, across, down = self._spacing
        for nodes, step, cells in ((columns, across, x), (rows, down, y)):
            np.add(nodes if step == 1 else nodes * step, first, out=cells)


def _read_only(array: np.ndarray) -> np.ndarray:
    """As dask's workers may get them; or Numba compiles for each kind."""
    view = array.view()
    view.flags.writeable = False
    return view


def _are_nodes(columns: np.ndarray, rows: np.ndarray, shape: tuple[int, ...]) -> bool:
    pairs = zip((rows, columns), shape, strict=True)
    return all(((at % 1 == 0) & (at >= 0) & (at < size)).all() for at, size in pairs)


def _goes_round(points: np.ndarray) -> bool:
    """Whether the first column follows the last, as in a global ocean model."""
    if points.shape[2] < 8:
        return False
    step, seam = points[..., -1] - points[..., -2], points[..., 0] - points[..., -1]
    length, turn = np.linalg.norm(step, axis=0), np.linalg.norm(seam - step, axis=0)
    return bool((turn < 0.5 * length).sum() > 0.5 * np.isfinite(turn).sum())
