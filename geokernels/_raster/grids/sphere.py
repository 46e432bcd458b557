"""Cells as polygons on the authalic sphere, where areas are in proportion to the ellipsoid's."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from geokernels._engine.kernel import Kernel
from geokernels._formula import Constants, Real, atan, clip, sincosd
from geokernels._kernels.core.angle import Angle, Degrees
from geokernels._kernels.core.cartesian import cross, dot
from geokernels._kernels.ellipsoid.authalic import AuthalicSphere
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._planning.route import route
from geokernels._planning.system import System, geographic_base, horizontal, system
from geokernels._points.ellipsoid.figure import spheroid_of
from geokernels._points.extent import inverse_on_earth, lattice
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.cell_list import ListedGrid
from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh import CORNERS, Mesh
from geokernels._raster.grids.mesh.quad import minus
from geokernels._raster.grids.outlines import Move, around_a_cell, clipped_to_earth, parts_along
from geokernels._raster.grids.world_width import within_one_turn, world_width

Point = tuple[Real, ...]

BLOCK = 1 << 14
"""Polygons that are made at a time."""
_HALO = 4


class Sphere(Constants):
    """That of a CRS's own longitudes and latitudes, or of those behind its map."""

    def __init__(self, of: System) -> None:
        flat = system(horizontal(of.crs).to_2d())
        angles = flat if of.is_angular else geographic_base(flat)
        shape = spheroid_of(flat)
        # About another pole, the flattening changes areas too evenly to matter within a cell.
        self.authalic = AuthalicSphere(shape if angles.kind == "geographic" else Spheroid(1, 0))
        self.radius, self.degrees = shape.a * self.authalic.radius, angles.degrees_per_unit
        self.unproject = None if of.is_angular else route(flat, angles).plans[0].pipeline

    def latitude(self, y: Real) -> Angle:
        return self.authalic.of(Degrees(clip(y * self.degrees, -90.0, 90.0)))

    def point(self, x: Real, y: Real) -> Point:
        """The unit vector at coordinates of the CRS."""
        if self.unproject is not None:
            x, y = self.unproject.transform(2, x, y)
        return unit_vector(x * self.degrees, self.latitude(y))

    def points(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """With a last axis of three."""
        return np.stack(Kernel(self.point, inputs=2)(x, y), axis=-1)

    def polygons(self, grid: Grid, cells: np.ndarray, move: Move | None = None) -> np.ndarray:
        """(cell, corner, xyz); `move` brings the grid's coordinates to the sphere's CRS."""
        x, y = corners_of(grid, cells)
        if passes_edge(grid):
            x, y = clipped_to_earth(_inverse_of(grid.system), x, y)
        return self.points(*(move(x, y) if move else (x, y)))


sphere_of = lru_cache(maxsize=16)(Sphere)


def unit_vector(lon: Real, lat: Angle) -> Point:
    sine, cosine = sincosd(lon)
    return lat.cos * cosine, lat.cos * sine, lat.sin


@lru_cache(maxsize=16)
def _inverse_of(of: System) -> Kernel:
    sphere = sphere_of(of)
    assert sphere.unproject
    formula = sphere.unproject.reversed(), 1e-5 * sphere.radius / of.unit, bool(world_width(of))
    return Kernel(inverse_on_earth, *formula, inputs=2)


@lru_cache(maxsize=16)
def _passes_edge(of: System, extent: Any) -> bool:
    """Not if it only touches."""
    x, y = lattice(extent, 65)
    x, y = (each + 1e-9 * (each.mean() - each) for each in (x, y))
    return not np.isfinite(_inverse_of(of)(x, y)[0]).all()


def passes_edge(grid: Grid) -> bool:
    """Whether it is on a map, and reaches beyond the Earth."""
    is_map = type(grid) is Grid and grid.system.kind == "projected" and not grid.system.is_local
    return is_map and _passes_edge(grid.system, grid.extent)


def in_parts(grid: Grid) -> tuple[Grid, Callable[[np.ndarray], np.ndarray]]:
    """With cells that are small enough for polygons, and from their numbers to the grid's own."""
    if type(grid) is not Grid:
        return grid, lambda cells: cells
    axes = grid.y_to_poles, grid.x
    down, across = counts = [parts_along(abs(a.step) * grid.system.metres_per_unit) for a in axes]
    if max(counts) == 1:
        return grid, lambda cells: cells
    y, x = map(_divided, axes, counts)
    return replace(
        grid, x=x, y=y
    ), lambda n: n // x.size // down * grid.x.size + n % x.size // across


def _divided(axis: Axis, parts: int) -> Axis:
    at = np.arange(axis.size * parts + 1) / parts
    edges = np.interp(at, np.arange(axis.size + 1), axis.edges())
    return Axis(edges[0], axis.step / parts, edges.size - 1, (edges[1:] + edges[:-1]) / 2, edges)


def is_graticule(grid: Grid) -> bool:
    """Whether its cells lie between meridians and parallels."""
    return type(grid) is Grid and grid.system.is_angular


def mesh_of(grid: Grid) -> Mesh | None:
    cells = grid.cells if isinstance(grid, CurvilinearGrid) else None
    return cells if isinstance(cells, Mesh) else None


def cell_metres(grid: Grid) -> float:
    """The side of a square of about a cell's size."""
    west, south, east, north = grid.bounds
    side = math.sqrt((east - west) * (north - south) / math.prod(grid.shape))
    return side * grid.system.metres_per_unit


def corners_of(grid: Grid, cells: np.ndarray) -> tuple[np.ndarray, ...]:
    """x and y, (cell, corner), of cells that are counted row by row."""
    if isinstance(grid, ListedGrid):
        return grid.cells.outlines(cells)
    rows, columns = np.divmod(cells[:, None], grid.shape[1])
    mesh = mesh_of(grid)
    across, down = around_a_cell(0.0 if mesh else cell_metres(grid))
    if not isinstance(grid, CurvilinearGrid):
        pole = 90 / grid.system.degrees_per_unit if is_graticule(grid) else np.inf
        x, y = grid.x.edges(), grid.y_to_poles.edges().clip(-pole, pole)
        return tuple(
            (1 - share) * edges[at] + share * edges[at + 1]
            for edges, at, share in ((x, columns, across), (y, rows, down))
        )
    if mesh is None:
        return grid.place(columns + across, rows + down)
    if mesh.spacing == CORNERS:
        at = rows + down.astype(int), columns + across.astype(int)
        x, y = mesh.x[at].astype(np.float64), mesh.y[at].astype(np.float64)
        # A corner that is joined to no other is a stray, unless the grid has a pole there.
        loose = np.flatnonzero(np.isnan(mesh.points[0][at]).any(axis=1))
        spans = np.ptp(mesh.space.points(x[loose], y[loose]), axis=2).max(axis=0)
        x[loose[spans > mesh.links.lengths.max()]] = np.nan
        return x, y
    # Just inside, so that a cell beside a gap or a jump keeps its own ground.
    inside = 1 - 2.0**-38
    return grid.place(columns + 0.5 + (across - 0.5) * inside, rows + 0.5 + (down - 0.5) * inside)


def half_angle_tangent(a: Point, b: Point, c: Point) -> Real:
    """Of a triangle's signed area (Van Oosterom and Strackee)."""
    volume = dot(a, cross(minus(b, a), minus(c, a)))
    return volume / (1.0 + dot(a, b) + dot(b, c) + dot(c, a))


def _triangle(*parts: Real) -> Real:
    return 2.0 * atan(half_angle_tangent(parts[:3], parts[3:6], parts[6:]))


def signed_areas(polygons: np.ndarray) -> np.ndarray:
    """In steradians; positive for corners that run anticlockwise, and NaN without a place."""
    corners = polygons[:, :1], polygons[:, 1:-1], polygons[:, 2:]
    return Kernel(_triangle, inputs=9)(*(p[..., k] for p in corners for k in range(3)))[0].sum(1)


def polygon_areas(grid: Grid, cells: np.ndarray | None = None) -> np.ndarray:
    """Of its cells, or of some that are counted row by row, in square metres."""
    cells = np.arange(math.prod(grid.shape)).reshape(grid.shape) if cells is None else cells
    sphere, grid = sphere_of(grid.system), within_one_turn(grid)
    blocks = np.array_split(cells.ravel(), cells.size // BLOCK + 1)
    areas = np.concatenate([signed_areas(sphere.polygons(grid, block)) for block in blocks])
    return sphere.radius**2 * np.abs(areas).reshape(cells.shape)


def repeated_cells(grid: Grid) -> np.ndarray:
    """Those near a mesh's edges that lie where another does, as an ocean model's halo and the row
    along its fold do. The one further in is the original."""
    if (mesh := mesh_of(grid)) is None:
        return np.empty(0, int)
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in grid.shape)
    cells = np.flatnonzero((down < _HALO)[:, None] | (across < _HALO))
    rows, columns = np.divmod(cells, grid.shape[1])
    cells = cells[np.lexsort((-across[columns], -down[rows]))]
    centres = mesh.space.points(*corners_of(grid, cells)).mean(axis=2)
    steps = np.rint(centres / (1e-6 * mesh.links.lengths.mean() + 1e-300))
    is_repeated = np.isfinite(steps[0])
    is_repeated[np.unique(steps, axis=1, return_index=True)[1]] = False
    return cells[is_repeated]
