"""Where sheets of different grids meet: what each takes from its neighbours, and how much of each
new cell it covers."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from geokernels._errors import GeokernelsError, collected_warnings
from geokernels._planning.system import is_same
from geokernels._raster.cellwise import derived
from geokernels._raster.grids.axis import Axis
from geokernels._raster.grids.grid import Grid
from geokernels._raster.grids.sphere import cell_metres
from geokernels._raster.grids.tiling import x_turn
from geokernels._raster.joining import FIRST, SUM, JoinRule, Piece, has_value, overlap
from geokernels._raster.nodata import Nodata
from geokernels._raster.operation import RasterOperation, heights_differ, operation_for
from geokernels._raster.options import Options
from geokernels._raster.reach import Reach, resampled_sheet
from geokernels._raster.reproject import zoom
from geokernels._raster.resampling.methods import METHODS, NEAREST, Method
from geokernels._raster.resampling.warp import IndexBox
from geokernels._raster.sheets import Sheet
from geokernels._raster.source import Source
from geokernels._raster.stitching import stitched, touching
from geokernels._raster.values import Values
from geokernels._raster.variable import RasterVariable, Variables
from geokernels._raster.vectors import Vectors

_MOST_NEIGHBOURS = 8
"""Of a sheet, so that the work for a stack of scenes grows only with their number."""
_WHOLLY = 1 - 1e-6
_COVERED = METHODS["conservative"]
_COUNT = JoinRule(SUM, np.dtype(float), 0.0)


class Seams:
    """Changes the `sources`, whose sheets come in the order of their priority, and finds the
    `shares` that are to be resampled with them, by variable and number."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        parts: Sequence[IndexBox],
        target: Grid,
        operations: Sequence[RasterOperation],
        options: Options,
        is_lazy: bool,
    ) -> None:
        self._sheets, self._parts, self._target = sheets, np.array(parts), target
        self._operations = operations
        self._chunks: dict[Hashable, Any] | None = {} if is_lazy else None
        self._options = options.changed(antialias=False, nodata=None, vectors=[], min_coverage=0.0)
        self._widens = options.antialias
        self.sources = [each.source for each in sheets]
        ways = zip(self.sources, operations, strict=True)
        vectors = (
            Vectors(source, options.vectors, operation, target) for source, operation in ways
        )
        self._components = {name for each in vectors for pair in each.pairs for name in pair}
        self.shares: list[dict[Hashable, list[RasterVariable]]] = [{} for _ in sheets]
        self._variables = [{n: s.variable(n, None) for n in s.names} for s in self.sources]
        # The cell beside a coarse sheet lies well within a finer one, but not the other way round.
        for number in np.argsort([-cell_metres(s.grid) for s in self.sources], kind="stable"):
            self._mend(int(number))

    def _mend(self, number: int) -> None:
        variables, (source, pieces, rules) = self._variables[number], self._sheets[number]
        by_area = [name for name, each in variables.items() if each.method.stencil.by_area]
        # Each piece has the areas of whole new cells.
        by_area = [
            n for n in by_area if source.measures.get(n) != "area" or variables[n].method.scatters
        ]
        hidden, visible = self._hidden(number, by_area) if by_area else {}, {}
        for name, variable in variables.items():
            valid = depth = _valid(variable)
            if len(pieces[name]) > 1 and rules[name].join.averages:
                ones = [
                    Piece(box, (), derived(partial(has_value, gaps=gaps), float, values))
                    for box, gaps, values, _ in pieces[name]
                ]
                depth = stitched(_COUNT, ones, valid, variable.grid.shape)
                self.shares[number][name] = [_share(variable, depth, NEAREST)]
            if name not in by_area:
                continue
            if variable.validity:
                measured = _measured(variable)
                valid, depth = measured, derived(np.multiply, float, depth, measured)
            free = derived(_uncovered, float, valid, hidden[name]) if name in hidden else valid
            if name in hidden and rules[name].join.goes_by_order:
                stored = _as_stored(source, name)
                masked = derived(
                    partial(_masked, rules[name].fill), stored.dtype, stored, hidden[name]
                )
                masked.attrs, masked.encoding = stored.attrs, stored.encoding
                visible[name] = masked.transpose(*source.dataset.variables[name].dims)
                valid = depth = derived(np.ceil, float, free)
            known = {id(each): _share(variable, each, _COVERED) for each in (depth, valid, free)}
            self.shares[number][name] = [known[id(each)] for each in (depth, valid, free)]
        if visible:
            self.sources[number] = source.with_values(visible, source.grid)
        self._add_rim(number)

    def _neighbours(self, number: int, among: int) -> list[int]:
        """Of the first so many sheets, those that lie most in its part of the new grid."""
        own = IndexBox(*self._parts[number])
        near = [int(k) for k in touching(self._parts[:among], own) if k != number]
        areas = {k: math.prod((overlap(own, IndexBox(*self._parts[k])) or own).shape) for k in near}
        return sorted(sorted(near, key=lambda k: -areas[k])[:_MOST_NEIGHBOURS])

    def _way(self, other: int, reach: Reach) -> tuple[RasterOperation, IndexBox] | None:
        """From another sheet to a grid, and the part of that which it falls in."""
        grid, options = reach.target, self._options
        choice = None, None, options.tmerc, options.allow_ballpark, cell_metres(grid)
        with collected_warnings(), suppress(GeokernelsError):  # the seam then stays as it is
            source = self._sheets[other].source
            operation = operation_for(source.grid, grid.system, grid.bounds, *choice)
            return (operation, box) if (box := reach.box_of(source, operation)) else None
        return None

    def _hidden(self, number: int, names: Sequence[Hashable]) -> dict[Hashable, xr.Variable]:
        """The share of each of a sheet's cells that earlier sheets cover."""
        own, grid = self._variables[number], self._sheets[number].source.grid
        pieces: dict[Hashable, list[Piece]] = {n: [] for n in names if own[n].grid is grid}
        reach = Reach(grid)
        for other in self._neighbours(number, number):
            theirs = {n: v for n, v in self._variables[other].items() if n in pieces}
            if theirs and (way := self._way(other, reach)):
                shares: Variables = {
                    n: _share(v, _measured(v), _COVERED) for n, v in theirs.items()
                }
                how = self._sheets[other].boxes, grid, *way, self._chunks, self._options
                for name, values in resampled_sheet(shares, *how).items():
                    cover = xr.Variable((*theirs[name].source.dims[:-2], *grid.dims), values)
                    pieces[name].append(Piece(way[1], (), cover.transpose(*own[name].source.dims)))
        return {
            name: stitched(_COUNT, found, own[name].source, grid.shape)
            for name, found in pieces.items()
            if found
        }

    def _add_rim(self, number: int) -> None:
        """Cells around a sheet, with its neighbours' values, for an interpolation to read."""
        source, own = self.sources[number], self._variables[number]
        grid, radius = source.grid, max(each.method.stencil.radius for each in own.values())
        is_even = type(grid) is Grid and grid.x.uneven is None and grid.y.uneven is None
        near = self._neighbours(number, len(self._sheets))
        if not (radius and is_even and near and all(v.grid is grid for v in own.values())):
            return
        shrinks = 1 / zoom(grid, self._target, self._operations[number]) if self._widens else 1
        down = across = min(math.ceil(1.5 * radius * max(shrinks, 1)), max(grid.shape))
        if (grid.x.size + 2 * across + 1) * abs(grid.x.step) > (x_turn(grid) or math.inf):
            across = 0
        wider = replace(grid, x=_longer(grid.x, across), y=_longer(grid.y, down), labels=None)
        inside = IndexBox(down, down + grid.y.size, across, across + grid.x.size)
        pieces = {name: [Piece(inside, (), _as_stored(source, name))] for name in own}
        for other in near:
            for name, piece in self._lent(other, number, wider, inside):
                pieces[name].append(piece)
        if all(len(each) == 1 for each in pieces.values()):
            return
        rules, variables = self._sheets[number].rules, {}
        for name, found in pieces.items():
            whole = stitched(
                JoinRule(FIRST, *rules[name][1:3]), found, found[0].values, wider.shape
            )
            variables[name] = whole.transpose(*source.dataset.variables[name].dims)
            if len(found) > 1:  # the rim itself is the neighbours' to fill
                self.shares[number].setdefault(
                    name, [_share(own[name], _valid(own[name]), NEAREST)]
                )
        self.sources[number] = source.with_values(variables, wider)

    def _lent(self, other: int, number: int, wider: Grid, inside: IndexBox) -> list[Any]:
        """Names, and pieces of the rim."""
        source, own, (rows, columns) = self.sources[other], self._variables[number], wider.shape
        systems = source.grid.system, wider.system
        if heights_differ(*systems) or not (way := self._way(other, Reach(wider))):
            return []
        top, bottom, left, right = inside
        sides = [(0, top, 0, columns), (bottom, rows, 0, columns)]
        sides += [(top, bottom, 0, left), (top, bottom, right, columns)]
        names = [n for n in source.names if n in own and own[n].method.stencil.interpolates]
        if not is_same(*systems) or type(source.grid) is not Grid:  # components may differ in axes
            names = [n for n in names if n not in self._components]
        values, found = Values(source, wider, way[0], self._options), []
        for box in filter(None, (overlap(IndexBox(*side), way[1]) for side in sides)):
            how: Any = {"tiles": None, "target": wider, "operation": way[0], "part": box}
            resample = partial(resampled_sheet, **how, chunks=self._chunks, options=self._options)
            with collected_warnings():
                moved = values.moved(resample, box)
            for name in names:
                lent = moved[name].transpose(*own[name].source.dims[:-2], *wider.dims)
                found.append((name, Piece(box, (lent.attrs.get("_FillValue", np.nan),), lent)))
        return found


def _longer(axis: Axis, cells: int) -> Axis:
    return Axis(axis.origin - cells * axis.step, axis.step, axis.size + 2 * cells)


def _as_stored(source: Source, name: Hashable) -> xr.Variable:
    return source.dataset.variables[name].transpose(..., *source.grid_of(name).dims)


def _valid(variable: RasterVariable) -> xr.Variable:
    return derived(partial(has_value, gaps=variable.nodata.gaps), float, variable.source)


def _measured(variable: RasterVariable) -> xr.Variable:
    """A code, or a value out of range, covers no ground."""
    if not variable.validity:
        return _valid(variable)
    excluded = derived(variable.validity.excludes, float, variable.source)
    return derived(np.greater, float, _valid(variable), excluded)


def _share(variable: RasterVariable, values: xr.Variable, method: Method) -> RasterVariable:
    return variable.replaced(source=values, method=method, nodata=Nodata((), np.nan, True))


def _uncovered(valid: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    return np.where(hidden < _WHOLLY, valid * (1 - hidden * (hidden > 1e-9)), 0.0)


def _masked(fill: Any, values: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    return np.where(hidden < _WHOLLY, values, fill)
