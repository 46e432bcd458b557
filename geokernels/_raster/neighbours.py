"""Which sheets of different grids have values at each other's cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from geokernels._labels.gaps import Validity
from geokernels._points.extent import lattice
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.mesh.space import Space
from geokernels._raster.grids.sphere import cell_metres
from geokernels._raster.grids.tiling import x_turn
from geokernels._raster.joining import has_value, overlap, slices_of
from geokernels._raster.operation import RasterOperation
from geokernels._raster.reach import Reach
from geokernels._raster.resampling.warp import CELL, IndexBox, Warp
from geokernels._raster.sheets import Sheet
from geokernels._raster.variable import Variables

BLOCK = 2048
_DEEPEST = 8
"""How many times over a sheet may be covered before its neighbours' values are looked at."""

Masks = dict[Hashable, xr.Variable]
"""Of some cells, which run along the last dimension."""


class Neighbours:
    """Sheets go by their numbers. They meet where their operations put them on the new grid."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        variables: Sequence[Variables],
        operations: Sequence[RasterOperation],
        target: Grid,
    ) -> None:
        self._sheets, self._variables, self._operations = sheets, variables, operations
        self._space = Space(x_turn(target))
        axis = Axis(-0.5, 1.0, 1)  # its nodes are coordinates
        self._plane = Grid(target.system, axis, axis)
        self._boxes = np.array([self._box(k, each.source.grid) for k, each in enumerate(sheets)])
        self.cells = np.array([cell_metres(each.source.grid) for each in sheets])
        self._known: dict[Any, RasterOperation] = {}
        self._warp: Callable[..., Warp] = cache(self._new_warp)
        self._bits: Callable[..., np.ndarray] = cache(self._new_bits)

    def _box(self, number: int, grid: Grid) -> np.ndarray:
        """Around a grid, in a space that has no antimeridian."""
        places = grid.place(*lattice(grid.extent, 33)[:, 1::2, 1::2])
        points = self._space.points(*self._operations[number].forward(*places))
        room = max(np.linalg.norm(np.diff(points, axis=k), axis=0).max() for k in (1, 2))
        return np.array([points.min(axis=(1, 2)) - room, points.max(axis=(1, 2)) + room])

    def near(self, number: int, grid: Grid, among: int | None = None) -> list[int]:
        """Of the first so many sheets, those that may meet a grid in this one's CRS. Those that
        lie most alike come first."""
        (low, high), (lows, highs) = self._box(number, grid), self._boxes[:among].swapaxes(0, 1)
        is_apart = ((lows > high) | (highs < low)).any(axis=1)
        order = (np.abs(lows - low) + np.abs(highs - high)).sum(axis=1).argsort(kind="stable")
        return [k for k in order[~is_apart[order]].tolist() if k != number]

    def operation(self, other: int, number: int) -> RasterOperation:
        """From one's CRS to the other's."""
        forth, back = self._operations[other], self._operations[number]
        if (key := (forth.key, back.key)) not in self._known:
            self._known[key] = forth.then_undo(back)
        return self._known[key]

    def boxes(self, number: int, grid: Grid, others: Sequence[int]) -> Iterator[Any]:
        """Each of the others that falls in the grid, and where."""
        reach = Reach(grid)
        for other in others:
            if box := reach.box_of(self._sheets[other].source, self.operation(other, number)):
                yield other, box

    def shallow(self, number: int, grid: Grid, others: Sequence[int]) -> list[Any] | None:
        """The `boxes`; or None in a deep stack, whose pairs would be too much work."""
        found, left = [], _DEEPEST * math.prod(grid.shape)
        for other, box in self.boxes(number, grid, others):
            if (left := left - math.prod(box.shape)) < 0:
                return None
            found.append((other, box))
        return found

    def suppliers(
        self,
        number: int,
        places: Sequence[np.ndarray],
        wanted: Masks,
        others: Sequence[int],
        room: int = 0,
    ) -> Iterator[tuple[int, np.ndarray, Masks]]:
        """Each of the others that is the first with a value at some places of a sheet's CRS, the
        numbers of these places, and which of the `wanted` values it has there. These are then
        struck off. With `room`, it must have values for so many of the sheet's cells around."""
        x, y = self._operations[number].forward(*places)
        left = np.flatnonzero(in_any([each.values for each in wanted.values()], 1))
        for other in others:
            if not left.size:
                return
            columns, rows = self._warp(other).locate(x[left], y[left])
            height, width = self._sheets[other].source.grid.shape
            is_in = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
            if not (cells := left[is_in]).size:
                continue
            at, found = (rows[is_in].astype(int), columns[is_in].astype(int)), {}
            margin = (
                room
                and 2 << math.ceil(room * self.cells[number] / self.cells[other] - 1).bit_length()
            )
            for name in wanted.keys() & self._variables[other].keys():
                dims, values = wanted[name].dims, wanted[name].values
                has = values[..., cells] & self._has_values((other, name, dims[:-1], margin), *at)
                values[..., cells] ^= has
                found[name] = xr.Variable(dims, has)
            if found and (gives := in_any([each.values for each in found.values()], 1)).any():
                yield other, cells[gives], {n: each[..., gives] for n, each in found.items()}
                left = left[in_any([each.values[..., left] for each in wanted.values()], 1)]

    def _new_warp(self, number: int) -> Warp:
        grid = self._sheets[number].source.grid
        return Warp(grid, self._plane, self._operations[number].inverse, CELL)

    def _has_values(
        self, which: tuple[Any, ...], rows: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        found: Any = None
        blocks = (rows // BLOCK << 32) + columns // BLOCK
        for block in np.unique(blocks[np.diff(blocks, prepend=-1) != 0]).tolist():
            bits, some = self._bits(*which, *divmod(block, 1 << 32)), blocks == block
            j, i = rows[some] % BLOCK, columns[some] % BLOCK
            found = np.empty((*bits.shape[:-2], rows.size), bool) if found is None else found
            found[..., some] = bits[..., j, i // 8] & (128 >> i % 8)
        return np.asarray(found)

    def _new_bits(
        self, number: int, name: Hashable, dims: Any, margin: int, j: int, i: int
    ) -> np.ndarray:
        variable = self._variables[number][name]
        values: Any = variable.source[..., j * BLOCK : (j + 1) * BLOCK, i * BLOCK : (i + 1) * BLOCK]
        values = values.transpose(*dims, ...).values
        valid = is_measured(variable.nodata.gaps, variable.validity, values)
        if margin:
            valid[..., [0, -1], :] = valid[..., [0, -1]] = False
            valid = ~_grown(~valid, margin)
        return np.packbits(valid, axis=-1)


def is_measured(gaps: Sequence[Any], validity: Validity | None, values: np.ndarray) -> np.ndarray:
    """A code, or a value out of range, covers no ground."""
    valid = has_value(values, gaps)
    return valid & ~validity.excludes(values) if validity else valid


def in_any(masks: Sequence[np.ndarray], kept: int) -> np.ndarray:
    """Of all their planes. So many dimensions are `kept`."""
    planes = [each.any(axis=tuple(range(each.ndim - kept))) for each in masks]
    found: np.ndarray = np.any(planes, axis=0)
    return found


def cells_of(
    variables: Variables, tiles: np.ndarray, inside: IndexBox, grid: Grid, reach: int
) -> Iterator[tuple[IndexBox, tuple[np.ndarray, ...], Masks]]:
    """Block by block, the rows and columns of the cells with values; or with a `reach`, of the gaps
    so near to those. The variables fill the box `inside` of the grid."""
    whole, blocks = IndexBox(0, grid.shape[0], 0, grid.shape[1]), set[tuple[int, int]]()
    for top, bottom, left, right in tiles.tolist():
        down, across = (
            range(max(start, 0) // BLOCK * BLOCK, stop, BLOCK)
            for start, stop in ((top, bottom), (left, right))
        )
        blocks.update((j, i) for j in down for i in across)
    for j, i in sorted(blocks):
        around = IndexBox(j - reach, j + BLOCK + reach, i - reach, i + BLOCK + reach)
        box = overlap(IndexBox(j, j + BLOCK, i, i + BLOCK), whole)
        if not (box and (read := overlap(around, inside))):
            continue
        around, masks = overlap(around, whole) or whole, {}
        for name, each in variables.items():
            valid = np.zeros((*each.source.shape[:-2], *around.shape), bool)
            values = each.source[slices_of(read, inside)].values
            valid[slices_of(read, around)] = is_measured(each.nodata.gaps, each.validity, values)
            masks[name] = (_grown(valid, reach) ^ valid if reach else valid)[slices_of(box, around)]
        rows, columns = np.divmod(np.flatnonzero(in_any([*masks.values()], 2)), box.shape[1])
        wanted = {
            name: xr.Variable((*each.source.dims[:-2], "<cell>"), masks[name][..., rows, columns])
            for name, each in variables.items()
        }
        if rows.size:
            yield box, (rows + j, columns + i), wanted


def _grown(mask: np.ndarray, reach: int) -> np.ndarray:
    mask = mask.copy()
    for view in (mask, mask.swapaxes(-1, -2)):
        for power in range(reach.bit_length()):
            step = min(1 << power, reach + 1 - (1 << power))
            view[..., step:] |= view[..., :-step]
            view[..., :-step] |= view[..., step:]
    return mask
