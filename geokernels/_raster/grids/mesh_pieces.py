"""Pieces of one mesh, such as a swath's granules or an ocean model's domains, as one again."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geokernels._raster.grids.curvilinear import CurvilinearGrid
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh import CENTRES, CORNERS, Mesh
from geokernels._raster.grids.mesh.space import Space
from geokernels._raster.grids.sphere import mesh_of
from geokernels._raster.grids.tiling import Tile, Tiling

_SLACK = {CENTRES: 0.25, CORNERS: 0.01}
"""Of a cell: how far a piece may begin from where the one before it leads."""
_NEAR = 40
"""Rows or columns. A scanner's scans overlap by fewer."""


class _Block(NamedTuple):
    nodes: np.ndarray
    """x and y."""
    tiles: list[Tile]


def with_meshes_joined(
    found: Sequence[Tiling], kinds: Sequence[object], hides: Callable[[int, int], bool]
) -> list[Tiling]:
    """Those that abut along whole sides. The arguments are those of `tilings`."""
    by_first = {each.tiles[0].number: each for each in found}
    families: dict[object, list[Tiling]] = {}
    for number, each in by_first.items():
        # Where a mesh follows the meridians and parallels, a piece of it has axes.
        is_table = all(label.ndim > 1 for label in (each.grid.labels or {}).values())
        if each.grid.labels and is_table and min(each.grid.shape) > 1:
            families.setdefault((each.grid.system, each.grid.dims, kinds[number]), []).append(each)
    for family in families.values():
        meshes = {
            t.tiles[0].number: m for t in family if (m := mesh_of(t.grid)) and m.spacing in _SLACK
        }
        if not (meshes and family[1:]):
            continue
        model, grid = next(iter(meshes.values())), family[0].grid
        blocks = [_Block(n, t.tiles) for t in family if (n := _nodes(t.grid, model)) is not None]
        for axis in (0, 1, 0):
            blocks = list(_chained(blocks, axis, model))
        for nodes, tiles in blocks:
            own = {each.number for each in tiles}
            passed = (k for k in range(min(own), max(own)) if k not in own)
            if len(own) == 1 or own.isdisjoint(meshes):
                continue
            if any(k < number and hides(k, number) for k in passed for number in own):
                continue
            mesh = Mesh(nodes[0], nodes[1], model.period, model.spacing)
            rows, columns = (size - (model.spacing == CORNERS) for size in mesh.x.shape)
            if not _overlaps_itself(mesh, (rows, columns)):
                sizes = dict(zip(grid.dims, (rows, columns), strict=True))
                whole = CurvilinearGrid.of(grid.system, mesh, sizes, grid.labels or {})
                by_first = {k: each for k, each in by_first.items() if k not in own}
                by_first[min(own)] = Tiling(whole, sorted(tiles))
    return [by_first[number] for number in sorted(by_first)]


def _nodes(grid: Grid, model: Mesh) -> np.ndarray | None:
    if type(grid) is Grid:
        axes = (a.edges() if model.spacing == CORNERS else a.centres() for a in (grid.x, grid.y))
        return np.array(np.meshgrid(*axes))
    mesh = mesh_of(grid)
    return np.array([mesh.x, mesh.y], float) if mesh and mesh.spacing == model.spacing else None


def _chained(blocks: list[_Block], axis: int, model: Mesh) -> Iterator[_Block]:
    shared = int(model.spacing == CORNERS)
    lines = [np.moveaxis(each.nodes, axis + 1, 0) for each in blocks]
    widths = np.array([each.shape[-1] for each in lines])
    ends = np.array([each[[0, -2, -1]][..., _spread(each.shape[-1])] for each in lines])
    first, before, last = np.moveaxis(Space(model.period).points(*np.moveaxis(ends, 2, 0)), 2, 0)
    ahead, steps = last + (last - before) * (1 - shared), np.linalg.norm(last - before, axis=0)
    following: dict[int, int] = {}
    for number, width in enumerate(widths):
        errors = np.linalg.norm(first - ahead[:, number, None], axis=0)
        close = (errors < _SLACK[model.spacing] * steps[number]).sum(axis=1)
        fits = (2 * close > np.isfinite(errors).sum(axis=1)) & (widths == width)
        if free := {*np.flatnonzero(fits).tolist()} - {number, *following.values()}:
            following[number] = min(free)
    left = {*range(len(blocks))}
    for number in sorted(left, key=lambda k: k in following.values()):  # a ring has no start
        parts, tiles, start = list[np.ndarray](), list[Tile](), 0
        while number in left:
            left.remove(number)
            parts.append(lines[number][shared * bool(parts) :])
            shift = np.repeat(np.arange(2) == axis, 2) * start
            tiles += [t._replace(box=tuple((t.box + shift).tolist())) for t in blocks[number].tiles]
            start, number = start + len(lines[number]) - shared, following.get(number, -1)
        if parts:
            yield _Block(np.moveaxis(np.concatenate(parts), 0, axis + 1), tiles)


def _spread(size: int) -> np.ndarray:
    return np.linspace(0, size - 1, 15, dtype=int)


def _overlaps_itself(mesh: Mesh, shape: tuple[int, int]) -> bool:
    """As one orbit does the last. An ocean model does so in its halo, and a little on land."""
    down, across = (np.floor(np.linspace(0.03, 0.97, 64) * size) + 0.5 for size in shape)
    cells = np.reshape(np.meshgrid(across, down), (2, -1))
    found = np.array(mesh.place(cells[0], cells[1]), float)
    mesh.finder(False)(*found)
    return bool((np.abs(found - cells) > _NEAR).any(axis=0).mean() > 0.005)
